/* Data and processes that a run's counts cannot cover. */
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/shm.h>
#include <unistd.h>

#include "scenario.h"

enum { BYTES = 6 << 20 };

static char* filled(int flags) {
  char* start = mmap(NULL, BYTES, PROT_READ | PROT_WRITE, MAP_ANONYMOUS | flags, -1, 0);
  EXPECT(start != MAP_FAILED);
  return memset(start, 1, BYTES);
}

SCENARIO(sharing_briefly) { munmap(filled(MAP_SHARED), BYTES); }

SCENARIO(sharing_until_exec) {
  filled(MAP_SHARED);
  execlp("echo", "echo", "passed", NULL);
}

SCENARIO(sharing_with_children) {
  const int segment = shmget(IPC_PRIVATE, BYTES, 0600);
  char* start = shmat(segment, NULL, 0);
  EXPECT(start != (void*)-1 && shmctl(segment, IPC_RMID, NULL) == 0);
  pid_t children[3];
  for (size_t i = 0; i < 3; ++i) {
    children[i] = fork();
    if (children[i] != 0) continue;
    memset(start, 1, BYTES);
    usleep(200000);
    _exit(0);
  }
  for (size_t i = 0; i < 3; ++i) expect_child_succeeds(children[i]);
  memset(start, 2, BYTES);
}

SCENARIO(filling_the_stack) {
  char frame[BYTES];
  fill(frame, BYTES, 1);
  EXPECT(holds(frame, BYTES, 1));
}

SCENARIO(locking) { EXPECT(mlock(filled(MAP_PRIVATE), BYTES) == 0); }

SCENARIO(going_unpaged) {
  EXPECT(setrlimit(RLIMIT_FSIZE, &(struct rlimit){1000, 1000}) == 0);
  filled(MAP_PRIVATE);
}

/* The daemon waits for a byte on standard input, or its end, and then fills 1 MiB. */
SCENARIO(starting_a_daemon) {
  fflush(stdout);
  EXPECT(daemon(1, 1) == 0);
  char go = 0;
  EXPECT(read(STDIN_FILENO, &go, 1) >= 0);
  usleep(200000);
  free(filled_block(MIB, 1));
}

/* Only under faultline, which is the orphan's parent then. */
SCENARIO(signalled_by_an_orphan) {
  int ends[2];
  EXPECT(pipe(ends) == 0);
  const pid_t child = fork();
  if (child == 0) {
    const pid_t parent = getpid();
    if (fork() != 0) _exit(0);
    while (getppid() == parent) usleep(1000);
    _exit(kill(getppid(), SIGUSR1));
  }
  expect_child_succeeds(child);
  EXPECT(close(ends[1]) == 0 && read(ends[0], ends, 1) == 0);
  usleep(200000);
}

SCENARIO(loading_then_resting) {
  filled_block(MIB, 1);
  usleep(1300000);
}
