#include <errno.h>
#include <setjmp.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "scenario.h"

#define READ_WRITE (PROT_READ | PROT_WRITE)
#define FIXED_ANONYMOUS (MAP_FIXED | MAP_PRIVATE | MAP_ANONYMOUS)

static sigjmp_buf before_access;
static void return_from_fault(int signal) { siglongjmp(before_access, signal); }

static int is_refused(volatile char* address, int write) {
  signal(SIGSEGV, return_from_fault);
  const int refused = sigsetjmp(before_access, 1) == SIGSEGV;
  if (!refused && write) *address = *address;
  if (!refused) (void)*address;
  signal(SIGSEGV, SIG_DFL);
  return refused;
}

SCENARIO(unmapping) {
  char* start = map_anonymous(MIB, READ_WRITE);
  char* hole = start + 65 * PAGE;
  char* after = hole + 30 * PAGE;
  fill(start, 95 * PAGE, 1);
  fill(after, 150 * PAGE, 2);
  EXPECT(munmap(hole + 1, PAGE) == -1 && errno == EINVAL);
  EXPECT(munmap(hole, 30 * PAGE) == 0 && is_refused(hole, 0));
  EXPECT(mmap(hole, 30 * PAGE, READ_WRITE, FIXED_ANONYMOUS | MAP_POPULATE, -1, 0) == hole);
  EXPECT(is_zero(hole, 30 * PAGE) && holds(start, 65 * PAGE, 1) && holds(after, 150 * PAGE, 2));
  EXPECT(syscall(SYS_munmap, start, MIB) == 0);
  push_out();
}

SCENARIO(mapping_over) {
  char* start = filled_mapping(MIB, 3);
  char* last = start + MIB - 10 * PAGE;
  EXPECT(mmap(last, PAGE, PROT_READ, MAP_FIXED | MAP_SHARED, -1, 0) == MAP_FAILED);
  EXPECT(errno == EBADF && holds(start, MIB, 3));

  const int file = memfd_create("scratch", 0);
  EXPECT(write(file, filled_block(10 * PAGE, 4), 10 * PAGE) == (ssize_t)(10 * PAGE));
  EXPECT(mmap(last, 10 * PAGE, READ_WRITE, MAP_FIXED | MAP_SHARED, file, 0) == last);
  EXPECT(holds(start, MIB - 10 * PAGE, 3) && holds(last, 10 * PAGE, 4));
  EXPECT(mmap(start, 99 * PAGE, READ_WRITE, FIXED_ANONYMOUS, -1, 0) == start);
  EXPECT(is_zero(start, 99 * PAGE));
}

SCENARIO(remapping) {
  char* start = filled_mapping(MIB, 5);
  EXPECT(mremap(start, MIB, MIB / 2, 0) == start && is_refused(start + MIB / 2, 0));
  EXPECT(mremap(start, MIB / 2, MIB, 0) == start);
  EXPECT(holds(start, MIB / 2, 5) && is_zero(start + MIB / 2, MIB / 2));
  fill(start, MIB, 6);

  EXPECT(mremap(start, MIB / 2, MIB, 0) == MAP_FAILED && errno == ENOMEM);
  char* moved = mremap(start, MIB, 64 * MIB, MREMAP_MAYMOVE);
  EXPECT(moved != MAP_FAILED && holds(moved, MIB, 6) && is_zero(moved + MIB, MIB / 4));

  char* target = filled_mapping(MIB, 7);
  EXPECT(mremap(moved, MIB, MIB, MREMAP_MAYMOVE | MREMAP_FIXED, target) == target);
  EXPECT(holds(target, MIB, 6) && is_refused(moved, 0));
}

SCENARIO(advising) {
  char* start = filled_mapping(MIB, 8);
  EXPECT(madvise(start, MIB, MADV_WILLNEED) == 0 && madvise(start, MIB, MADV_RANDOM) == 0);
  EXPECT(madvise(start, MIB, 12345) == -1 && errno == EINVAL && holds(start, MIB, 8));

  start = filled_mapping(MIB, 9);
  EXPECT(madvise(start + 33 * PAGE, MIB - 33 * PAGE, MADV_DONTNEED) == 0);
  EXPECT(holds(start, 33 * PAGE, 9) && is_zero(start + 33 * PAGE, MIB - 33 * PAGE));
  EXPECT(madvise(start, MIB, MADV_FREE) == 0);
  fill(start, MIB, 10);
  EXPECT(mlock(start, 8 * PAGE) == 0 && madvise(start, 2 * PAGE, MADV_WIPEONFORK) == 0);
  EXPECT(holds(start, MIB, 10));
  const int child = fork();
  if (child == 0) _exit(!is_zero(start, 2 * PAGE) || is_zero(start + 2 * PAGE, PAGE));
  expect_child_succeeds(child);
}

SCENARIO(protecting) {
  char* reserved = map_anonymous(1024 * MIB, PROT_NONE);
  char* part = reserved + 3 * PAGE;
  EXPECT(is_refused(part, 0) && mprotect(part, MIB, READ_WRITE) == 0);
  fill(part, MIB, 11);
  EXPECT(mprotect(part, MIB, PROT_NONE) == 0 && is_refused(part + MIB - 1, 0));
  push_out();
  EXPECT(mprotect(part, MIB, PROT_READ) == 0 && holds(part, MIB, 11) && is_refused(part, 1));
  EXPECT(mprotect(part + 200 * PAGE, 56 * PAGE, READ_WRITE) == 0);
  fill(part + 200 * PAGE, 56 * PAGE, 12);
  EXPECT(holds(part, 200 * PAGE, 11) && holds(part + 200 * PAGE, 56 * PAGE, 12));
}
