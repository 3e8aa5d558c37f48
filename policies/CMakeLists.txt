find_package(Boost 1.81 CONFIG REQUIRED)

faultline_sources(sources .)
add_library(faultline_policies STATIC ${sources})
faultline_precompile(faultline_policies base/page_map.hpp)
target_include_directories(faultline_policies PUBLIC include ${PROJECT_SOURCE_DIR})
target_link_libraries(faultline_policies PUBLIC Boost::headers ${CMAKE_DL_LIBS})
# A fused multiply-add rounds differently, which would make decisions depend on the processor.
target_compile_options(faultline_policies PRIVATE -ffp-contract=off)
