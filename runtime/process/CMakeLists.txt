include(Jemalloc.cmake)
faultline_private_jemalloc(${CMAKE_CURRENT_BINARY_DIR}/jemalloc.o)

# It lives in other people's programs, so it has its own C++ library and binds to its own symbols.
faultline_sources(sources space stand_ins)
add_library(faultline_preload MODULE ${sources} ${CMAKE_CURRENT_BINARY_DIR}/jemalloc.o)
target_link_libraries(faultline_preload PRIVATE faultline_runtime)
target_compile_options(faultline_preload PRIVATE -U_FORTIFY_SOURCE -fno-builtin)
target_link_options(faultline_preload PRIVATE -static-libstdc++
  LINKER:--as-needed,--no-undefined,--exclude-libs=ALL,--hash-style=gnu,-Bsymbolic,-z,now
  LINKER:--wrap=strerror,--wrap=strerror_r
  LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
