/* Memory that the kernel uses on its own, and the corners of the calls that change mappings. */
#include <dlfcn.h>
#include <errno.h>
#include <liburing.h>
#include <linux/futex.h>
#include <pthread.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/shm.h>
#include <sys/syscall.h>
#include <sys/uio.h>

#include "scenario.h"

#define READ_WRITE (PROT_READ | PROT_WRITE)
#define MOVE_THERE (MREMAP_MAYMOVE | MREMAP_FIXED)

SCENARIO(remapping_beside_a_neighbour) {
  char* start = map_anonymous(2 * MIB, READ_WRITE);
  fill(start, MIB, 1);
  char* untouched = map_anonymous(MIB / 2, READ_WRITE);
  EXPECT(mremap(untouched, MIB / 2, MIB, MOVE_THERE, start + MIB) == start + MIB);
  EXPECT(holds(start, MIB, 1) && is_zero(start + MIB, MIB));

  char* spare = start + MIB;
  EXPECT(mremap(start + PAGE, PAGE, PAGE, MOVE_THERE, spare) == spare);
  EXPECT(mremap(spare, PAGE, PAGE, MOVE_THERE, start + PAGE) == start + PAGE);
  EXPECT(holds(start, MIB, 1));
}

SCENARIO(mapping_a_hole_again) {
  char* start = map_anonymous(256 * MIB, PROT_NONE);
  char* other = map_anonymous(16 * MIB, READ_WRITE);
  EXPECT(munmap(start, 256 * MIB) == 0);
  for (size_t at = 0; at < 16 * MIB; at += 2 * PAGE) other[at] = 1; /* The pager's tables grow. */
  EXPECT(mmap(start, 256 * MIB, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1,
              0) == start);
}

SCENARIO(protecting_without_reading) {
  char* start = map_anonymous(MIB, PROT_WRITE);
  fill(start, MIB, 2);
  EXPECT(mprotect(start, MIB, PROT_WRITE | PROT_EXEC) == 0 && holds(start, MIB, 2));

  for (size_t at = 0; at < MIB; at += PAGE) {
#if defined(__x86_64__)
    memcpy(start + at, "\xc3", 1); /* ret */
#else
    memcpy(start + at, "\xc0\x03\x5f\xd6", 4);
#endif
  }
  __builtin___clear_cache(start, start + MIB);
  EXPECT(mprotect(start, MIB, PROT_EXEC) == 0);
  for (size_t at = 0; at < 2 * MIB; at += PAGE) ((void (*)(void))(void*)(start + at % MIB))();
}

SCENARIO(attaching_over) {
  char* start = filled_mapping(MIB, 3);
  char* last = start + MIB / 2;
  const int segment = shmget(IPC_PRIVATE, MIB / 2, 0600);
  EXPECT(shmat(segment, last, SHM_REMAP) == last && shmctl(segment, IPC_RMID, NULL) == 0);
  EXPECT(is_zero(last, MIB / 2));
  fill(last, MIB / 2, 4);
  EXPECT(holds(start, MIB / 2, 3) && holds(last, MIB / 2, 4));
}

SCENARIO(written_by_another_process) {
  char* target = filled_block(MIB, 5);
  const pid_t parent = getpid();
  const pid_t child = fork();
  if (child == 0) {
    const struct iovec from = {filled_block(MIB, 6), MIB}, to = {target, MIB};
    _exit(process_vm_writev(parent, &from, 1, &to, 1, 0) != (ssize_t)MIB);
  }
  expect_child_succeeds(child);
  EXPECT(holds(target, MIB, 6));
}

SCENARIO(written_whatever_its_protection) {
  for (int others = 0; others <= (PROT_READ | PROT_EXEC); ++others) {
    if ((others & PROT_WRITE) != 0) continue;
    const struct iovec from = {filled_block(MIB, 6), MIB};
    const struct iovec to = {map_anonymous(MIB, PROT_WRITE | others), MIB};
    EXPECT(process_vm_writev(getpid(), &from, 1, &to, 1, 0) == (ssize_t)MIB);
    EXPECT(mprotect(to.iov_base, MIB, READ_WRITE) == 0 && holds(to.iov_base, MIB, 6));
  }
}

static void read_into_registered_buffer(char* start, size_t size, int changes_protection) {
  const int file = memfd_create("source", 0);
  EXPECT(write(file, filled_block(size, 7), size) == (ssize_t)size);
  const struct iovec buffer = {start, size};
  struct io_uring ring;
  EXPECT(io_uring_queue_init(1, &ring, 0) == 0 &&
         io_uring_register_buffers(&ring, &buffer, 1) == 0);
  push_out();
  if (changes_protection) {
    EXPECT(mprotect(start, PAGE, PROT_NONE) == 0 && mprotect(start, PAGE, READ_WRITE) == 0);
  }

  io_uring_prep_read_fixed(io_uring_get_sqe(&ring), file, buffer.iov_base, (unsigned)size, 0, 0);
  struct io_uring_cqe* done = NULL;
  EXPECT(io_uring_submit(&ring) == 1 && io_uring_wait_cqe(&ring, &done) == 0);
  EXPECT(done->res == (int)size && holds(buffer.iov_base, size, 7));
}

SCENARIO(registered_buffers) {
  read_into_registered_buffer(map_anonymous(MIB / 2, READ_WRITE), MIB / 2, 1);
}

SCENARIO(registered_executable_buffers) {
  read_into_registered_buffer(map_anonymous(MIB / 2, READ_WRITE | PROT_EXEC), MIB / 2, 1);
}

/* Each page is a mapping of its own, and neighbours are hidden together. */
SCENARIO(registered_buffer_of_many_mappings) {
  char* start = map_anonymous(16 * PAGE, READ_WRITE);
  for (size_t page = 0; page < 16; page += 2)
    EXPECT(madvise(start + page * PAGE, PAGE, MADV_DONTDUMP) == 0);
  read_into_registered_buffer(start, 16 * PAGE, 0);
}

SCENARIO(scattered_records) {
  char* start = filled_mapping(MIB, 8);
  struct iovec records[256];
  for (size_t i = 0; i < 256; ++i) records[i] = (struct iovec){start + i * PAGE, 16};
  EXPECT(writev(memfd_create("records", 0), records, 256) == 256 * 16);
}

static void* lock_and_end(void* mutex) {
  pthread_mutex_lock(mutex);
  push_out();
  return NULL;
}

SCENARIO(futexes) {
  pthread_mutex_t* mutex = malloc(sizeof *mutex);
  pthread_mutexattr_t attributes;
  pthread_mutexattr_init(&attributes);
  pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
  pthread_mutex_init(mutex, &attributes);
  pthread_t holder;
  pthread_create(&holder, NULL, lock_and_end, mutex);
  pthread_join(holder, NULL);
  EXPECT(pthread_mutex_trylock(mutex) == EOWNERDEAD);

  int* word = (int*)map_anonymous(PAGE, READ_WRITE);
  EXPECT(syscall(SYS_futex, word, FUTEX_LOCK_PI_PRIVATE, 0, NULL, NULL, 0) == 0 &&
         *word == gettid());
}

SCENARIO(ending_by_system_call) {
  push_out();
  puts("passed");
  fflush(stdout);
  syscall(SYS_exit, 0);
}

static void* end_by_system_call(void* main_thread) {
  pthread_join(*(pthread_t*)main_thread, NULL);
  ending_by_system_call();
  return NULL;
}

SCENARIO(ending_each_thread_by_system_call) {
  static pthread_t threads[2];
  threads[0] = pthread_self();
  pthread_create(&threads[1], NULL, end_by_system_call, &threads[0]);
  syscall(SYS_exit, 0);
}

/* Not by mlock, after which some kernels leave the mapping split even without a pager. */
SCENARIO(remapping_what_is_partly_unpaged) {
  char* start = map_anonymous(MIB, READ_WRITE);
  pthread_mutexattr_t robust;
  pthread_mutexattr_init(&robust);
  pthread_mutexattr_setrobust(&robust, PTHREAD_MUTEX_ROBUST);
  EXPECT(pthread_mutex_init((pthread_mutex_t*)start, &robust) == 0);
  fill(start, MIB, 9);
  const pid_t child = fork();
  for (size_t size = MIB; size < 64 * MIB; size *= 8) {
    start = mremap(start, size, 8 * size, MREMAP_MAYMOVE);
    EXPECT(start != MAP_FAILED && holds(start, MIB, 9) && is_zero(start + 8 * size - PAGE, PAGE));
  }
  if (child == 0) _exit(0);
  expect_child_succeeds(child);
}

static volatile int touching;

static void* keep_touching(void* start) {
  for (size_t at = 0; touching; at = (at + 3 * PAGE) % (MIB / 4)) (void)((volatile char*)start)[at];
  return NULL;
}

SCENARIO(mapping_over_what_is_in_use) {
  char* start = filled_mapping(MIB / 4, 10);
  pthread_t reader;
  touching = 1;
  pthread_create(&reader, NULL, keep_touching, start);
  for (unsigned round = 0; round < 60; ++round) {
    EXPECT(mmap(start, MIB / 4, READ_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0) ==
           start);
    EXPECT(is_zero(start, MIB / 4));
    fill(start, MIB / 4, round);
    EXPECT(holds(start, MIB / 4, round));
  }
  touching = 0;
  pthread_join(reader, NULL);
}

/* As Go's runtime frees pages: past every stand-in, and writing them before it reads them again. */
SCENARIO(freeing_unseen) {
  int (*advise)(void*, size_t, int) = dlsym(dlopen("libc.so.6", RTLD_NOW), "__madvise");
  char* start = filled_mapping(MIB, 11);
  for (unsigned round = 0; round < 4; ++round) {
    EXPECT(advise(start, MIB, MADV_DONTNEED) == 0);
    if (round % 2 == 0) push_out();
    fill(start + MIB - 8 * PAGE, 8 * PAGE, round);
    fill(start, MIB - 8 * PAGE, round);
    EXPECT(holds(start, MIB - 8 * PAGE, round) && holds(start + MIB - 8 * PAGE, 8 * PAGE, round));
  }
}
