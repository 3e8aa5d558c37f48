#include <errno.h>
#include <fcntl.h>
#include <malloc.h>
#include <pthread.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/uio.h>
#include <unistd.h>

#include "scenario.h"

SCENARIO(small_blocks) {
  enum { count = 20000 };
  const size_t size = 48 * KIB / 1024;
  static char* blocks[count];
  for (unsigned i = 0; i < count; ++i) blocks[i] = filled_block(size, i);
  for (unsigned i = 0; i < count; ++i) EXPECT(holds(blocks[i], size, i));
}

SCENARIO(malloc_family) {
  volatile size_t huge = SIZE_MAX / 2;
  char* block = filled_block(24, 1);
  for (size_t size = 24; size < 1 << 20; size *= 3) {
    block = realloc(block, size * 3);
    EXPECT(holds(block, size, 1) && malloc_usable_size(block) >= size * 3);
    fill(block, size * 3, 1);
  }
  block = realloc(block, 80);
  EXPECT(holds(block, 80, 1));
  free(block);
  EXPECT(is_zero(calloc(MIB, 1), MIB));

  for (int i = 0; i < 4; ++i) EXPECT((uintptr_t)malloc(1) % 16 == 0);
  void* aligned = NULL;
  EXPECT(posix_memalign(&aligned, 4 * MIB, 10) == 0 && (uintptr_t)aligned % (4 * MIB) == 0);
  EXPECT(posix_memalign(&aligned, 24, 10) == EINVAL);
  EXPECT((uintptr_t)aligned_alloc(256, 256) % 256 == 0 && (uintptr_t)valloc(1) % PAGE == 0);
  EXPECT(malloc(huge) == NULL && errno == ENOMEM && calloc(huge, 4) == NULL);
  EXPECT(strcmp(strndup("abcdef", 3), "abc") == 0);

  char* from_libc = NULL;
  EXPECT(asprintf(&from_libc, "%0300d", 7) == 300);
  EXPECT(strlen(realloc(from_libc, MIB)) == 300);
}

SCENARIO(system_calls) {
  char* path = strdup("/dev/zero");
  char* written = filled_block(MIB, 2);
  char* back = filled_block(MIB, 3);
  const int file = memfd_create("scratch", 0);
  EXPECT(write(file, written, MIB) == (ssize_t)MIB);
  const struct iovec halves[] = {{back, MIB / 2 + 1}, {back + MIB / 2 + 1, MIB / 2 - 1}};
  EXPECT(preadv(file, halves, 2, 0) == (ssize_t)MIB && holds(back, MIB, 2));
  EXPECT(read(open(path, O_RDONLY), back, MIB) == (ssize_t)MIB && is_zero(back, MIB));
}

SCENARIO(direct_io) {
  const int file = open(".", O_TMPFILE | O_RDWR | O_DIRECT, 0600);
  if (file < 0 && errno == EINVAL) return push_out(); /* The file system has no O_DIRECT. */
  char* back = map_anonymous(MIB, PROT_READ | PROT_WRITE);
  EXPECT(write(file, filled_mapping(MIB, 4), MIB) == (ssize_t)MIB);
  EXPECT(pread(file, back, MIB, 0) == (ssize_t)MIB && holds(back, MIB, 4));
}

static void* churn(void* number) {
  const unsigned seed = (unsigned)(uintptr_t)number;
  for (unsigned round = 0; round < 8; ++round) {
    char* block = filled_block(100 * KIB, seed + round);
    char* mapping = filled_mapping(64 * KIB, seed);
    EXPECT(holds(block, 100 * KIB, seed + round) && holds(mapping, 64 * KIB, seed));
    free(block);
    EXPECT(munmap(mapping, 64 * KIB) == 0);
  }
  return NULL;
}

SCENARIO(threads) {
  pthread_attr_t own_stack;
  pthread_attr_init(&own_stack);
  pthread_attr_setstack(&own_stack, filled_block(256 * KIB, 0), 256 * KIB);
  pthread_t started[4];
  for (uintptr_t i = 0; i < 4; ++i) {
    EXPECT(pthread_create(&started[i], i == 0 ? &own_stack : NULL, churn, (void*)(i * 100)) == 0);
  }
  push_out();
  for (int i = 0; i < 4; ++i) EXPECT(pthread_join(started[i], NULL) == 0);
}

/* 1 MiB at a time, each freed in another way before the next is taken. */
SCENARIO(frees_everything) {
  static char* blocks[1024];
  for (int i = 0; i < 1024; ++i) blocks[i] = filled_block(KIB, 5);
  for (int i = 0; i < 1024; ++i) free(blocks[i]);
  madvise(filled_mapping(MIB, 6), MIB, MADV_DONTNEED);
  munmap(filled_mapping(MIB, 7), MIB);
  filled_mapping(MIB, 8);
}

/* Says when the store is full and when it should be empty, and waits for a line each time. */
SCENARIO(fills_then_frees) {
  char* block = filled_block(4 * MIB, 9);
  for (int step = 0; step < 2; ++step) {
    printf("%d\n", getpid());
    fflush(stdout);
    getchar();
    free(block);
    block = NULL;
  }
}

SCENARIO(reuses_a_buffer) {
  for (unsigned round = 0; round < 50; ++round) free(filled_block(MIB, round));
}
