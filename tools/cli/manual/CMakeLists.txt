# The manual page and bash completion are written by a program that reads the commands' descriptions.
faultline_sources(sources .)
add_executable(faultline_manual ${sources})
target_link_libraries(faultline_manual PRIVATE faultline_tools)
target_compile_options(faultline_manual PRIVATE -O0)
set_target_properties(faultline_manual PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})

file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/share)
set(outputs ${PROJECT_BINARY_DIR}/share/faultline.1 ${PROJECT_BINARY_DIR}/share/faultline.bash)
add_custom_command(OUTPUT ${outputs} COMMAND faultline_manual ${outputs} DEPENDS faultline_manual
                   COMMENT "Writing the manual page and bash completion" VERBATIM)
add_custom_target(manual ALL DEPENDS ${outputs})
