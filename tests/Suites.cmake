# What every suite is made of.
find_package(Catch2 CONFIG REQUIRED)

# The suites share a precompiled header, which they can only if they are all compiled alike.
if(CMAKE_UNITY_BUILD)
  set(CMAKE_POSITION_INDEPENDENT_CODE OFF)
endif()

faultline_sources(support_sources support)
add_library(faultline_test_support STATIC ${support_sources})
target_link_libraries(faultline_test_support PUBLIC faultline_tools Catch2::Catch2)
target_compile_definitions(faultline_test_support PUBLIC CATCH_CONFIG_FAST_COMPILE)
# Only this file knows where the checkout is, so a compiler cache serves the rest anywhere.
set_source_files_properties(support/paths.cpp PROPERTIES COMPILE_DEFINITIONS
  "FAULTLINE_SOURCE_DIR=\"${PROJECT_SOURCE_DIR}\";FAULTLINE_BUILD_DIR=\"${PROJECT_BINARY_DIR}\"")
# It configures Catch2 before including it.
set_source_files_properties(support/main.cpp PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON SKIP_PRECOMPILE_HEADERS ON)
# Assertion macros are slow to optimise, and the code under test is optimised already.
target_compile_options(faultline_test_support PUBLIC -O0)
faultline_precompile(faultline_test_support support/catch.hpp <fmt/core.h> <thread>)

# A sanitizer's own memory would spoil the tests that measure the process's, and a plug-in built
# with one cannot be loaded into an ordinary program.
if(FAULTLINE_SANITIZE)
  set(test_filter "~[memory]~[plug-in-in-program]")
endif()
# ThreadSanitizer holds a lock of its own during an atomic access, which therefore must not fault.
# It also objects to the allocation by which a fault that cannot be served is reported.
if(FAULTLINE_SANITIZE MATCHES thread)
  string(APPEND test_filter "~[paged-atomics]~[throws-in-handler]")
endif()

# One program for the tests of `folder`, built after any other targets that are named.
function(faultline_add_suite folder)
  faultline_sources(sources ${folder})
  string(REPLACE "/" "_" name "test_${folder}")
  add_executable(${name} ${sources})
  target_link_libraries(${name} PRIVATE faultline_test_support)
  if(CMAKE_UNITY_BUILD)
    target_precompile_headers(${name} REUSE_FROM faultline_test_support)
  endif()
  if(ARGN)
    add_dependencies(${name} ${ARGN})
  endif()
  add_test(NAME ${folder} COMMAND ${name} ${test_filter})
  # A faulting process can hang, and tests expect SIGBUS and SIGSEGV to take their usual course.
  set(signals handle_sigbus=0:handle_segv=0)
  set(races halt_on_error=1:suppressions='${PROJECT_SOURCE_DIR}/tests/runtime/tsan.supp')
  set_tests_properties(${folder} PROPERTIES
    TIMEOUT 600 ENVIRONMENT "ASAN_OPTIONS=${signals};TSAN_OPTIONS=${signals}:${races}")
endfunction()
