find_package(spdlog CONFIG REQUIRED)
pkg_check_modules(liburing REQUIRED IMPORTED_TARGET liburing)
pkg_check_modules(libdw REQUIRED IMPORTED_TARGET libdw)
# Not libunwind itself: linked directly, it would take over C++ exceptions from libgcc.
find_library(FAULTLINE_UNWIND unwind-generic REQUIRED)
find_library(FAULTLINE_IBERTY iberty REQUIRED)  # For the names of Rust's functions.

# The command and the tests link the internals; users link the shared library, which hides them.
faultline_sources(sources api backing kernel observe pager process/session stores)
add_library(faultline_runtime STATIC ${sources})
# The preload library links without these, and so keeps spdlog and libdw out of other programs.
set_source_files_properties(kernel/log.cpp observe/profile/profile.cpp observe/profile/symbols.cpp
  PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
faultline_precompile(faultline_runtime ${PROJECT_SOURCE_DIR}/policies/base/page_map.hpp <thread>)
target_include_directories(faultline_runtime PUBLIC include)
target_link_libraries(faultline_runtime
  PUBLIC faultline_policies Threads::Threads
  PRIVATE PkgConfig::liburing spdlog::spdlog PkgConfig::libdw ${FAULTLINE_UNWIND}
          ${FAULTLINE_IBERTY})

include(SharedLibrary.cmake)

# A sanitizer's runtime cannot be preloaded into an ordinary program along with a malloc.
if(FAULTLINE_PLAIN_PRELOAD)
  file(MAKE_DIRECTORY ${CMAKE_LIBRARY_OUTPUT_DIRECTORY})
  file(CREATE_LINK ${FAULTLINE_PLAIN_PRELOAD} ${CMAKE_LIBRARY_OUTPUT_DIRECTORY}/libfaultline_preload.so
       SYMBOLIC)
elseif(FAULTLINE_BUILD_TOOLS AND NOT FAULTLINE_SANITIZE)
  add_subdirectory(process)
endif()
