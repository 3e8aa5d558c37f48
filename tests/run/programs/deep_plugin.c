/* Loaded with RTLD_DEEPBIND, it looks for these functions in the C library first. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>

__attribute__((visibility("default"))) int use_and_free(char* block, char* mapping, size_t size) {
  free(realloc(block, 100));
  char* text = NULL;
  const int length = asprintf(&text, "%d", 42);
  free(text);
  return length == 2 && madvise(mapping, size, MADV_DONTNEED) == 0;
}
