/* This is part of a program that is linked with jemalloc, and mixes its calls with the usual ones.
 */
#include <jemalloc/jemalloc.h>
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
}
