/* A library with much static data, which also takes memory as it starts, as allocators do. It is
   built twice: to be linked, and to be loaded. */
#include "large_library.h"

#include <sys/mman.h>
#include <unistd.h>

static char zeroed[LIBRARY_BYTES];
static char initialised[LIBRARY_BYTES] = {
    [0] = 1, [LIBRARY_BYTES / 2] = 2, [LIBRARY_BYTES - 1] = 3};
static struct library_memory memory = {zeroed, initialised};

__attribute__((constructor)) static void start(void) {
  zeroed[LIBRARY_BYTES / 2] = 4;
#ifdef TAKES_MEMORY
  memory.mapped =
      mmap(NULL, LIBRARY_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  memory.mapped[0] = 5;
  memory.from_break = sbrk(LIBRARY_BYTES);
  memory.from_break[0] = 6;
#endif
}

/* It runs after the call by which the pager learns that the library goes. */
__attribute__((destructor(101))) static void finish(void) {
  if (memory.last_byte_seen != NULL) *memory.last_byte_seen = zeroed[0];
}

__attribute__((visibility("default"))) struct library_memory* library_memory(void) {
  return &memory;
}
