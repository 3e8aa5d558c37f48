/* Each scenario makes a file of 8 MiB whose name ends in .paged, and maps it. */
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "scenario.h"

enum { BYTES = 8 << 20 };
static char path[] = "/tmp/faultline-XXXXXX.paged";

static void remove_file(void) { unlink(path); }

static void write_content(int file, unsigned seed) {
  char* content = filled_block(BYTES, seed);
  EXPECT(pwrite(file, content, BYTES, 0) == BYTES && close(file) == 0);
  free(content);
}

static char* map_file(int access, size_t length, int protection, int flags) {
  const int file = open(path, access);
  char* start = mmap(NULL, length, protection, flags, file, 0);
  EXPECT(start != MAP_FAILED && close(file) == 0);
  return start;
}

static char* map_new_file(int access, int protection, int flags) {
  write_content(mkstemps(path, sizeof ".paged" - 1), 1);
  atexit(remove_file);
  char* start = map_file(access, BYTES, protection, flags);
  EXPECT(holds(start, BYTES, 1));
  return start;
}

SCENARIO(scanning_a_file) {
  char* start = map_new_file(O_RDONLY, PROT_READ, MAP_SHARED | MAP_POPULATE);
  EXPECT(holds(start, BYTES, 1) && munmap(start, BYTES) == 0);
}

SCENARIO(changing_a_private_copy) {
  char* start = map_new_file(O_RDONLY, PROT_READ | PROT_WRITE, MAP_PRIVATE);
  fill(start, BYTES, 2);
  const pid_t child = fork();
  if (child == 0) {
    EXPECT(holds(start, BYTES, 2) && madvise(start, BYTES, MADV_DONTNEED) == 0);
    _exit(!holds(start, BYTES, 1));
  }
  expect_child_succeeds(child);
  EXPECT(holds(start, BYTES, 2) &&
         holds(map_file(O_RDONLY, BYTES, PROT_READ, MAP_SHARED), BYTES, 1));
}

SCENARIO(reading_past_the_end) {
  map_new_file(O_RDONLY, PROT_READ, MAP_SHARED);
  EXPECT(truncate(path, BYTES - 8) == 0);
  const volatile char* start = map_file(O_RDONLY, 2 * (size_t)BYTES, PROT_READ, MAP_SHARED);
  EXPECT(holds((char*)start, BYTES - 8, 1) && is_zero((char*)start + BYTES - 8, 8));
  const pid_t child = fork();
  if (child == 0) _exit(start[BYTES]);
  int status = 0;
  EXPECT(waitpid(child, &status, 0) == child && WIFSIGNALED(status) && WTERMSIG(status) == SIGBUS);
}

SCENARIO(mapping_what_is_open_for_writing) {
  char* start = map_new_file(O_RDWR, PROT_READ, MAP_SHARED);
  write_content(open(path, O_WRONLY), 2);
  EXPECT(holds(start, BYTES, 2));
}

SCENARIO(writing_through_the_mapping) {
  fill(map_new_file(O_RDWR, PROT_READ | PROT_WRITE, MAP_SHARED), BYTES, 2);
}

static atomic_int is_over;

static void* keep_reading(void* start) {
  for (size_t at = 0; !is_over; at = (at + 7 * PAGE) % BYTES) (void)((volatile char*)start)[at];
  return NULL;
}

SCENARIO(writing_it_later) {
  char* start = map_new_file(O_RDONLY, PROT_READ, MAP_SHARED);
  pthread_t reader = 0;
  EXPECT(pthread_create(&reader, NULL, keep_reading, start) == 0);
  write_content(open(path, O_WRONLY | O_NONBLOCK), 2);
  EXPECT(holds(start, BYTES, 2));
  is_over = 1;
  pthread_join(reader, NULL);
  EXPECT(mprotect(start, BYTES, PROT_READ | PROT_WRITE) == -1 && errno == EACCES);
}

SCENARIO(writing_it_by_a_stream) {
  char* start = map_new_file(O_RDONLY, PROT_READ | PROT_WRITE, MAP_PRIVATE);
  fill(start, BYTES / 2, 2);
  FILE* stream = fopen(path, "r+");
  EXPECT(stream != NULL && fputs("first", stream) >= 0 && fseek(stream, BYTES - 4, SEEK_SET) == 0);
  EXPECT(fputs("last", stream) >= 0 && fclose(stream) == 0);
  EXPECT(holds(start, BYTES / 2, 2) && memcmp(start + BYTES - 4, "last", 4) == 0);
}

SCENARIO(writing_it_in_a_child) {
  char* start = map_new_file(O_RDONLY, PROT_READ, MAP_SHARED);
  const pid_t child = fork();
  if (child == 0) {
    EXPECT(holds(start, BYTES, 1));
    write_content(open(path, O_WRONLY), 2);
    _exit(!holds(start, BYTES, 2));
  }
  expect_child_succeeds(child);
  EXPECT(holds(start, BYTES, 2));
}

SCENARIO(forking_after_it_is_removed) {
  char* start = map_new_file(O_RDONLY, PROT_READ | PROT_WRITE, MAP_PRIVATE);
  char* whole = map_file(O_RDONLY, BYTES, PROT_READ, MAP_PRIVATE);
  fill(start, BYTES / 2, 2);
  remove_file();
  const pid_t child = fork();
  if (child == 0) _exit(!holds(start, BYTES / 2, 2) || !holds(whole, BYTES, 1));
  expect_child_succeeds(child);
}

SCENARIO(moving_its_mapping) {
  char* start = map_new_file(O_RDONLY, PROT_READ | PROT_WRITE, MAP_PRIVATE);
  fill(start, BYTES, 2);
  start = mremap(start, BYTES, 2 * (size_t)BYTES, MREMAP_MAYMOVE);
  EXPECT(start != MAP_FAILED && holds(start, BYTES, 2));
}
