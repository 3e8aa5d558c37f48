/* Nine tenths of the misses are in sweep_often, and a twentieth inside a system call. */
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#define SEPARATE __attribute__((noinline))

static size_t page, size;

SEPARATE void sweep_often(volatile char* block) {
  for (size_t at = 0; at < 18 * size; at += page) block[at % size] = 1; /* The hot line. */
}

SEPARATE void sweep_once(volatile char* block) {
  for (size_t at = 0; at < size; at += page) block[at] = 2;
}

SEPARATE int read_zeros(char* block) { return read(open("/dev/zero", O_RDONLY), block, size) > 0; }

SEPARATE int do_the_work(char* block) {
  sweep_often(block);
  sweep_once(block);
  return read_zeros(block) + 1;
}

int main(void) {
  page = (size_t)getpagesize();
  size = 128 * page;
  return do_the_work(aligned_alloc(page, size)) - 2;
}
