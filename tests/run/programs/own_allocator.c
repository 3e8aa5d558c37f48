/* This is part of a program that is linked with jemalloc, and mixes its calls with the usual ones.
 */
#include <jemalloc/jemalloc.h>
#include <pthread.h>
#include <string.h>
#include <unistd.h>

#include "scenario.h"

SCENARIO(mixing_allocators) {
  char* block = mallocx(16 * MIB, 0);
  fill(block, 16 * MIB, 1);
  block = realloc(block, 20 * MIB);
  EXPECT(holds(block, 16 * MIB, 1) && sallocx(block, 0) >= 20 * MIB);
  const pid_t child = fork();
  if (child == 0) _exit(!holds(block, 16 * MIB, 1));
  expect_child_succeeds(child);
  free(block);

  sdallocx(malloc(100), 100, 0);
  char* text = NULL;
  EXPECT(asprintf(&text, "%300s", "x") == 300);
  text = realloc(text, 10000);
  EXPECT(text[299] == 'x');
  free(text);
  free(reallocarray(strdup("text"), 100, 100));
}

static void* rest(void* unused) {
  pause();
  return unused;
}

/* glibc resets the locks of all streams in a child, before any handler of fork. */
SCENARIO(forking_with_streams) {
  FILE* streams[20];
  for (size_t i = 0; i < 20; ++i) {
    free(filled_block(16 * KIB << i % 4, 1));
    streams[i] = tmpfile();
    EXPECT(streams[i] != NULL && fputs("text", streams[i]) >= 0);
  }
  pthread_t thread = 0;
  EXPECT(pthread_create(&thread, NULL, rest, NULL) == 0);
  push_out();
  const pid_t child = fork();
  for (size_t i = 0; i < 20; ++i) EXPECT(ftell(streams[i]) >= 4);
  if (child == 0) _exit(0);
  expect_child_succeeds(child);
}
