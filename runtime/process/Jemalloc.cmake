# Makes `object`, a private copy of the distribution's jemalloc. The functions that the library
# calls, and those through which jemalloc gets memory, have "heap_" before their names. It has no
# constructor, since it must not start before the pager.
function(faultline_private_jemalloc object)
  find_library(FAULTLINE_JEMALLOC libjemalloc_pic.a REQUIRED)
  set(options --remove-section=.init_array --remove-section=.ctors)
  foreach(name malloc calloc realloc memalign free malloc_usable_size mallctl malloc_conf)
    list(APPEND options --redefine-sym ${name}=heap_${name} --keep-global-symbol=heap_${name})
  endforeach()
  foreach(name mmap munmap madvise secure_getenv pthread_atfork)
    list(APPEND options --redefine-sym ${name}=heap_${name})
  endforeach()
  add_custom_command(OUTPUT ${object}
    COMMAND ${CMAKE_LINKER} -r -u mallctl ${FAULTLINE_JEMALLOC} -o ${object}
    COMMAND ${CMAKE_OBJCOPY} ${options} ${object}
    DEPENDS ${FAULTLINE_JEMALLOC} ${CMAKE_CURRENT_FUNCTION_LIST_FILE}
    COMMENT "Making a private copy of jemalloc"
    VERBATIM)
endfunction()
