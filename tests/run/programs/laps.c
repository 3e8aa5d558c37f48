/* Work whose pages repeat from run to run. Its standard input may give another stride. */
#include <pthread.h>
#include <ucontext.h>
#include <unistd.h>

#include "scenario.h"

enum { pages_of_a_lap = 300 };

static void* run_laps(void* stride) {
  unsigned char* block = malloc(pages_of_a_lap * PAGE);
  for (size_t lap = 0; lap < 5; ++lap) {
    for (size_t step = 0; step < pages_of_a_lap; ++step) {
      const size_t page = step * *(size_t*)stride % pages_of_a_lap;
      EXPECT(lap == 0 || block[page * PAGE] == (unsigned char)(page + lap - 1));
      block[page * PAGE] = (unsigned char)(page + lap);
    }
  }
  free(block);
  return NULL;
}

static size_t given_stride(void) {
  char text[16] = {0};
  return read(STDIN_FILENO, text, sizeof text - 1) > 0 ? strtoul(text, NULL, 10) : 1;
}

/* Where its later blocks lie depends on when the heap gave the earlier ones back. */
SCENARIO(laps) {
  size_t stride = given_stride();
  for (size_t round = 1; round <= 4; ++round) {
    free(filled_block(round * 100 * KIB, 1));
    char* kept = filled_block(60 * KIB, 2);
    if (round % 2 == 0) run_laps(&stride);
    EXPECT(holds(kept, 60 * KIB, 2));
  }
}

SCENARIO(laps_in_threads) {
  size_t stride = 7;
  pthread_t other;
  EXPECT(pthread_create(&other, NULL, run_laps, &stride) == 0);
  run_laps(&stride);
  EXPECT(pthread_join(other, NULL) == 0);
}

SCENARIO(laps_in_a_child) {
  size_t stride = 1;
  run_laps(&stride);
  const pid_t child = fork();
  if (child > 0) expect_child_succeeds(child);
  stride = child == 0 ? 7 : 11;
  run_laps(&stride);
  if (child == 0) _exit(0);
}

SCENARIO(scattered_lookups) {
  enum { pages = 600 };
  const unsigned char* table = (unsigned char*)filled_block(pages * PAGE, 1);
  unsigned seed = 1;
  volatile unsigned char found = 0;
  for (size_t lookup = 0; lookup < 30000; ++lookup)
    found = table[(size_t)rand_r(&seed) % pages * PAGE];
  (void)found;
}

static void free_often(void) {
  for (size_t round = 0; round < 128; ++round) {
    /* The stack's next page is crossed at another point of each round. */
    volatile char* depth = __builtin_alloca(round == 0 ? 16 : PAGE / 128);
    *depth = 0;
    char* block = malloc(160 * KIB);
    *block = 1;
    free(block);
  }
}

SCENARIO(freeing_in_a_coroutine) {
  static ucontext_t caller, coroutine;
  getcontext(&coroutine);
  coroutine.uc_stack = (stack_t){.ss_sp = malloc(MIB), .ss_size = MIB};
  coroutine.uc_link = &caller;
  makecontext(&coroutine, free_often, 0);
  swapcontext(&caller, &coroutine);
}
