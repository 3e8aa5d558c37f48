# What the tests run under `faultline run`.
add_custom_target(run_programs)
function(faultline_run_program name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;OPTIONS;LIBRARIES")
  add_executable(${name} ${arg_SOURCES})
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/programs)
  target_compile_definitions(${name} PRIVATE _GNU_SOURCE)
  target_compile_options(${name} PRIVATE -fno-builtin -fno-sanitize=all ${arg_OPTIONS})
  target_link_options(${name} PRIVATE -fno-sanitize=all ${arg_OPTIONS})
  target_link_libraries(${name} PRIVATE ${arg_LIBRARIES})
  add_dependencies(run_programs ${name})
endfunction()

faultline_run_program(scenarios OPTIONS -pthread LIBRARIES uring
  SOURCES scenario.c escapes.c heap.c kernel_access.c mapped_files.c mappings.c plugins.c
          privileges.c processes.c)
faultline_run_program(scenarios_with_jemalloc OPTIONS -pthread LIBRARIES jemalloc
  SOURCES scenario.c own_allocator.c processes.c)
find_library(FAULTLINE_JEMALLOC libjemalloc_pic.a REQUIRED)
faultline_run_program(scenarios_with_own_malloc OPTIONS -pthread LIBRARIES ${FAULTLINE_JEMALLOC} m
  SOURCES scenario.c own_allocator.c processes.c)
faultline_run_program(scenarios_with_data LIBRARIES large_library SOURCES scenario.c static_data.c)
faultline_run_program(random_calls SOURCES random_calls.c OPTIONS -O1)
faultline_run_program(foreign_names SOURCES foreign_names.c OPTIONS -O0)
faultline_run_program(hot_spot SOURCES hot_spot.c OPTIONS -g -O2 -fomit-frame-pointer)
faultline_run_program(hot_spot_unoptimised SOURCES hot_spot.c OPTIONS -g -O0)
faultline_run_program(own_malloc SOURCES own_malloc.c)
faultline_run_program(static_program SOURCES plain.c OPTIONS -static)

function(faultline_run_library name type source)
  add_library(${name} ${type} ${source})
  set_target_properties(${name} PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/programs)
  target_compile_definitions(${name} PRIVATE _GNU_SOURCE ${ARGN})
  target_compile_options(${name} PRIVATE -fno-builtin -fno-sanitize=all)
  target_link_options(${name} PRIVATE -fno-sanitize=all)
  add_dependencies(run_programs ${name})
endfunction()

faultline_run_library(deep_plugin MODULE deep_plugin.c)
faultline_run_library(large_library SHARED large_library.c TAKES_MEMORY)
faultline_run_library(large_plugin MODULE large_library.c)
