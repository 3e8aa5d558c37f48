/* A malloc of the program's own that keeps its state in static data. With WRAPS it only counts, and
   passes the calls on. */
#include <dlfcn.h>
#include <pthread.h>
#include <stdatomic.h>
#include <string.h>
#include <unistd.h>

#include "scenario.h"

static _Alignas(16) char arena[64 << 20];

#pragma GCC visibility push(default)
#ifdef WRAPS
void* calloc(size_t count, size_t size) {
  ++arena[sizeof arena / 2];
  return ((void* (*)(size_t, size_t))dlsym(RTLD_NEXT, "calloc"))(count, size);
}
#else
static _Atomic size_t used;

void* malloc(size_t size) {
  const size_t whole = (size + 15) & ~(size_t)15;
  return arena + atomic_fetch_add(&used, whole);
}

void* calloc(size_t count, size_t size) { return malloc(count * size); }
void* realloc(void* block, size_t size) {
  return memmove(malloc(size), block ? block : arena, size);
}
void free(void* block) { (void)block; }
#endif
#pragma GCC visibility pop

static FILE* early_stream;
static void open_early(void) { early_stream = tmpfile(); }
__attribute__((used,
               section(".preinit_array"))) static void (*const before_pager)(void) = open_early;

static void* rest(void* unused) {
  pause();
  return unused;
}

SCENARIO(forking_with_an_early_stream) {
  pthread_t thread = 0;
  EXPECT(fputs("text", early_stream) >= 0 && pthread_create(&thread, NULL, rest, NULL) == 0);
  push_out();
  const pid_t child = fork();
  EXPECT(ftell(early_stream) >= 4);
  if (child == 0) _exit(0);
  expect_child_succeeds(child);
}
