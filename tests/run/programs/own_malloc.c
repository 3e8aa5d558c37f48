#include <stdio.h>

void* __libc_malloc(size_t size);

__attribute__((visibility("default"))) void* malloc(size_t size) { return __libc_malloc(size); }

#ifdef SANITIZED
__attribute__((visibility("default"))) void __sanitizer_get_allocated_size(void) {}
#endif

int main(void) { return puts("it ran") < 0; }
