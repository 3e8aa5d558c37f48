if(NOT CMAKE_CXX_COMPILER_ID MATCHES Clang)
  message(FATAL_ERROR "The fuzzers need libFuzzer: configure with -DCMAKE_CXX_COMPILER=clang++")
endif()
find_package(Boost 1.81 CONFIG REQUIRED)
find_package(fmt CONFIG REQUIRED)
find_package(nlohmann_json CONFIG REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(libarchive REQUIRED IMPORTED_TARGET libarchive)

# An instrumented copy of only the code under test, so that the rest of the build is unchanged.
faultline_sources(sources ${PROJECT_SOURCE_DIR}/policies ${PROJECT_SOURCE_DIR}/tools/text
                  ${PROJECT_SOURCE_DIR}/tools/traces)
add_library(faultline_fuzzed STATIC ${sources})
foreach(file runtime/observe/record/format runtime/observe/record/reader
             runtime/observe/record/recorded_future tools/trial/record tools/trial/setup
             tools/trial/sim/simulate tools/trial/warmup)
  target_sources(faultline_fuzzed PRIVATE ${PROJECT_SOURCE_DIR}/${file}.cpp)
endforeach()
target_include_directories(faultline_fuzzed PUBLIC
  ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/policies/include)
target_compile_definitions(faultline_fuzzed PUBLIC _GLIBCXX_ASSERTIONS)
target_compile_options(faultline_fuzzed PUBLIC
  -O1 -g1 -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all)
target_link_options(faultline_fuzzed PUBLIC -fsanitize=fuzzer,address,undefined)
target_link_libraries(faultline_fuzzed PUBLIC Boost::headers fmt::fmt nlohmann_json::nlohmann_json
                      PkgConfig::libarchive ZLIB::ZLIB ${CMAKE_DL_LIBS})

add_custom_target(fuzzers)
foreach(name recording results spec trace)
  add_executable(fuzz_${name} ${name}_fuzzer.cpp)
  target_link_libraries(fuzz_${name} PRIVATE faultline_fuzzed)
  add_dependencies(fuzzers fuzz_${name})
endforeach()
