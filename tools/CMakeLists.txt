find_package(CLI11 CONFIG REQUIRED)
find_package(fmt CONFIG REQUIRED)
find_package(nlohmann_json CONFIG REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(libarchive REQUIRED IMPORTED_TARGET libarchive)

faultline_sources(sources .)
list(FILTER sources EXCLUDE REGEX "/cli/main\\.cpp$|/manual/[^/]*$")
add_library(faultline_tools STATIC ${sources})
faultline_precompile(faultline_tools ${PROJECT_SOURCE_DIR}/policies/base/page_map.hpp <fmt/format.h>)
include(report/Embed.cmake)
faultline_embed_report_assets(faultline_tools)
target_link_libraries(faultline_tools
  PUBLIC faultline_runtime fmt::fmt nlohmann_json::nlohmann_json Threads::Threads
  PRIVATE CLI11::CLI11 PkgConfig::libarchive ZLIB::ZLIB)
set_source_files_properties(cli/help.cpp PROPERTIES
  COMPILE_DEFINITIONS "FAULTLINE_VERSION=\"${PROJECT_VERSION}\"")
# Parsing a command line takes no time to run, but long to optimise.
set_source_files_properties(cli/parse.cpp PROPERTIES COMPILE_OPTIONS -O0)

add_executable(faultline_command cli/main.cpp)
set_target_properties(faultline_command PROPERTIES OUTPUT_NAME faultline)
target_link_libraries(faultline_command PRIVATE faultline_tools)
add_subdirectory(cli/manual)

if(TARGET faultline_preload)
  add_dependencies(faultline_command faultline_preload)
endif()
file(RELATIVE_PATH preload_from_bindir
     ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR}/faultline)
set_source_files_properties(trial/run/executable.cpp PROPERTIES
  COMPILE_DEFINITIONS "FAULTLINE_PRELOAD_FROM_BINDIR=\"${preload_from_bindir}\"")

# `reproduce` finds its traces relative to the command, so the build tree mirrors an installation.
file(COPY ${PROJECT_SOURCE_DIR}/examples/traces DESTINATION ${PROJECT_BINARY_DIR}/share/faultline)
