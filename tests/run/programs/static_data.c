/* Data that a program has without malloc or mmap. Each scenario fills at least 8 MiB. */
#include <dlfcn.h>
#include <gnu/libc-version.h>
#include <limits.h>
#include <pthread.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "large_library.h"
#include "scenario.h"

enum { BYTES = LIBRARY_BYTES };
static _Alignas(8) char zeroed[BYTES];
static _Alignas(8) char initialised[BYTES] = {[0] = 1, [BYTES / 2] = 2, [BYTES - 1] = 3};

static void expect_memory(char* start) {
  fill(start, BYTES, 1);
  const pid_t child = fork();
  if (child == 0) {
    EXPECT(holds(start, BYTES, 1) && getenv("PATH") != NULL);
    fill(start, BYTES, 2);
    _exit(!holds(start, BYTES, 2));
  }
  expect_child_succeeds(child);
  EXPECT(holds(start, BYTES, 1));
}

static void expect_initial_values(const char* data) {
  EXPECT(data[0] == 1 && data[BYTES / 2] == 2 && data[BYTES - 1] == 3);
  EXPECT(is_zero(data + 8, BYTES / 2 - 8));
}

static void expect_library_data(const struct library_memory* memory) {
  EXPECT(memory->zeroed[BYTES / 2] == 4 && is_zero(memory->zeroed, BYTES / 2));
  expect_initial_values(memory->initialised);
  expect_memory(memory->zeroed);
  expect_memory(memory->initialised);
}

SCENARIO(zeroed_array) {
  EXPECT(is_zero(zeroed, BYTES));
  expect_memory(zeroed);
}

SCENARIO(initialised_array) {
  expect_initial_values(initialised);
  expect_memory(initialised);
}

SCENARIO(linked_library) { expect_library_data(library_memory()); }

SCENARIO(taken_by_a_constructor) {
  const struct library_memory* memory = library_memory();
  EXPECT(memory->mapped[0] == 5 && memory->from_break[0] == 6);
  expect_memory(memory->mapped);
  expect_memory(memory->from_break);
}

static struct library_memory* load(void** library) {
  char path[PATH_MAX] = "";
  EXPECT(readlink("/proc/self/exe", path, sizeof path - 32) > 0);
  memcpy(strrchr(path, '/'), "/liblarge_plugin.so", sizeof "/liblarge_plugin.so");
  *library = dlopen(path, RTLD_NOW);
  EXPECT(*library != NULL);
  return ((struct library_memory * (*)(void)) dlsym(*library, "library_memory"))();
}

SCENARIO(loaded_library) {
  void* library = NULL;
  expect_library_data(load(&library));
}

static int (*unseen_dlclose(void))(void*) {
  Dl_info c_library;
  EXPECT(dladdr(gnu_get_libc_version(), &c_library) != 0);
  void* unseen = dlmopen(LM_ID_NEWLM, c_library.dli_fname, RTLD_NOW);
  EXPECT(unseen != NULL);
  return (int (*)(void*))dlsym(unseen, "dlclose");
}

SCENARIO(reloaded_library) {
  for (char round = 1; round <= 3; ++round) {
    void* library = NULL;
    struct library_memory* memory = load(&library);
    EXPECT(memory->zeroed[0] == 0 && memory->initialised[0] == 1);
    char seen = 0;
    memory->last_byte_seen = &seen;
    memset(memory->zeroed, round, BYTES);
    memset(memory->initialised, 9, BYTES);
    /* glibc also unloads by itself, which no stand-in sees. */
    int (*const unload)(void*) = round == 2 ? unseen_dlclose() : dlclose;
    EXPECT(unload(library) == 0 && seen == round);
    push_out();
  }
}

SCENARIO(program_break) {
  char* start = sbrk(100);
  start += -(size_t)start % PAGE;
  for (size_t taken = 0; taken < BYTES + PAGE; taken += 10000) EXPECT(sbrk(10000) != (void*)-1);
  expect_memory(start);
  EXPECT(brk(start + BYTES / 2) == 0);
  EXPECT(syscall(SYS_brk, start + BYTES) == (long)(start + BYTES));
  EXPECT(holds(start, BYTES / 2, 1) && is_zero(start + BYTES / 2, BYTES / 2));
  fill(start, BYTES, 3);
}

static void* rest(void* unused) {
  pause();
  return unused;
}

/* glibc's allocator goes on from the break, and a child resets the streams before it has a pager.
 */
SCENARIO(streams_after_the_break) {
  char* const start = sbrk((intptr_t)PAGE + 100);
  EXPECT(start != (void*)-1 && sbrk(0) == start + PAGE + 100);
  for (size_t i = 0; i < 900; ++i) EXPECT(fmemopen(zeroed, 1, "r") != NULL);
  pthread_t thread = 0;
  EXPECT(pthread_create(&thread, NULL, rest, NULL) == 0);
  push_out();
  const pid_t child = fork();
  if (child == 0) _exit(fflush(NULL));
  expect_child_succeeds(child);
}

static char* advised_and_moved(int advice) {
  char* start = map_anonymous(BYTES / 2, PROT_READ | PROT_WRITE);
  EXPECT(madvise(start, BYTES / 2, advice) == 0);
  char* place = map_anonymous(BYTES, PROT_NONE);
  EXPECT(mremap(start, BYTES / 2, BYTES, MREMAP_MAYMOVE | MREMAP_FIXED, place) == place);
  fill(place, BYTES, 1);
  return place;
}

SCENARIO(withheld_from_children) {
  char* start = advised_and_moved(MADV_DONTFORK);
  const pid_t child = fork();
  if (child == 0) {
    const int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE;
    EXPECT(mmap(start, BYTES, PROT_READ, flags, -1, 0) == start);
    push_out();
    _exit(!is_zero(start, BYTES));
  }
  expect_child_succeeds(child);
  EXPECT(holds(start, BYTES, 1) && madvise(start, BYTES, MADV_DOFORK) == 0);
  expect_memory(start);
}

SCENARIO(wiped_in_children) {
  char* start = advised_and_moved(MADV_WIPEONFORK);
  const pid_t child = fork();
  if (child == 0) {
    EXPECT(is_zero(start, BYTES));
    fill(start, BYTES, 2);
    const pid_t grandchild = fork();
    if (grandchild == 0) _exit(!is_zero(start, BYTES));
    expect_child_succeeds(grandchild);
    _exit(!holds(start, BYTES, 2));
  }
  expect_child_succeeds(child);
  EXPECT(holds(start, BYTES, 1) && madvise(start, BYTES, MADV_KEEPONFORK) == 0);
  expect_memory(start);
}
