include(Suites.cmake)

faultline_add_suite(policies)
# Lets the contract test count allocations without replacing a sanitizer's operator new.
target_link_options(test_policies PRIVATE LINKER:--wrap=_Znwm)

faultline_add_suite(known_counts)

faultline_add_suite(runtime/pager)
faultline_add_suite(runtime/queue)
faultline_add_suite(runtime/failures faultline_command)
# As in the library: lazy binding takes kilobytes of whichever stack a fault is on.
target_link_options(test_runtime_failures PRIVATE LINKER:-z,now)
faultline_add_suite(runtime/stress)
add_custom_target(threaded_tests DEPENDS test_runtime_pager test_runtime_queue test_runtime_stress)
set_tests_properties(runtime/pager runtime/queue runtime/stress PROPERTIES LABELS threads)

faultline_add_suite(c_api faultline_command)
target_link_libraries(test_c_api PRIVATE faultline::faultline)

faultline_add_suite(observe)
set_source_files_properties(observe/library_test.cpp PROPERTIES
  COMPILE_OPTIONS "-g1;-fomit-frame-pointer")

if(TARGET faultline_preload OR FAULTLINE_PLAIN_PRELOAD)
  add_subdirectory(run/programs)
  faultline_add_suite(run faultline_command run_programs segmented_lru)
endif()

if(FAULTLINE_BUILD_EXAMPLES)
  add_library(larger_pages MODULE fixtures/larger_pages.c)
  target_compile_options(larger_pages PRIVATE -fno-sanitize=all)
  target_link_options(larger_pages PRIVATE -fno-sanitize=all)
  faultline_add_suite(page_sizes faultline_command larger_pages c_counters custom_scheduler)
endif()

faultline_add_suite(traces)
faultline_add_suite(results)
faultline_add_suite(cli faultline_command)
faultline_add_suite(experiments faultline_command)

faultline_add_suite(compare faultline_command)
# These two need Chromium and GNU parallel.
foreach(script page parallel)
  add_test(NAME compare/${script} COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/compare/${script}_test.sh
           $<TARGET_FILE:faultline_command>)
  set_tests_properties(compare/${script} PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 300)
endforeach()

foreach(source ../examples/policy_plugin/segmented_lru.cpp fixtures/peeking_policy.cpp
               fixtures/future_policy.cpp)
  cmake_path(GET source STEM plugin)
  add_library(${plugin} MODULE ${source})
  target_include_directories(${plugin} PRIVATE ${PROJECT_SOURCE_DIR}/policies/include)
  set_target_properties(${plugin} PROPERTIES PREFIX ""
                        LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/plugins)
endforeach()
faultline_add_suite(plugins faultline_command segmented_lru peeking_policy future_policy)

faultline_add_suite(shared_traces faultline_command)
set_tests_properties(shared_traces PROPERTIES SKIP_RETURN_CODE 77)

foreach(script layers unity)
  add_test(NAME layout/${script} COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/layout/${script}_test.sh)
endforeach()

if(FAULTLINE_INSTALL AND NOT FAULTLINE_SANITIZE)
  add_subdirectory(install)
endif()
