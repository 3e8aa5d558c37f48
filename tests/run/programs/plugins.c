#include <dlfcn.h>

#include "scenario.h"

SCENARIO(binding_to_the_c_library) {
  void* plugin = dlopen("$ORIGIN/libdeep_plugin.so", RTLD_NOW | RTLD_DEEPBIND);
  EXPECT(plugin != NULL);
  int (*use_and_free)(char*, char*, size_t) = dlsym(plugin, "use_and_free");
  char* mapping = filled_mapping(MIB, 1);
  EXPECT(use_and_free(filled_block(MIB, 2), mapping, MIB) && is_zero(mapping, MIB));

  void (*free_by_handle)(void*) = dlsym(dlopen("libc.so.6", RTLD_NOW), "free");
  free_by_handle(filled_block(KIB, 3));
}
