#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <spawn.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <ucontext.h>
#include <unistd.h>

#include "scenario.h"

#define INHERITED (MIB / 2)
static char* inherited;

static int check_and_overwrite(void* unused) {
  (void)unused;
  const int whole = holds(inherited, INHERITED, 1);
  fill(inherited, INHERITED, 2);
  return whole && holds(inherited, INHERITED, 2) ? 0 : 1;
}

static void check_fork(pid_t child) {
  if (child == 0) _exit(check_and_overwrite(NULL));
  expect_child_succeeds(child);
  EXPECT(holds(inherited, INHERITED, 1));
}

static void check_in_handler(void) { EXPECT(holds(inherited, INHERITED, 1)); }

SCENARIO(forking) {
  FILE* stream = tmpfile();
  fputs("kept", stream);
  fflush(stream);
  inherited = filled_block(INHERITED, 1);
  pthread_atfork(check_in_handler, check_in_handler, check_in_handler);
  int parent_has_written[2];
  EXPECT(pipe(parent_has_written) == 0);

  const pid_t child = fork();
  char text[8] = "";
  if (child == 0) {
    EXPECT(read(parent_has_written[0], text, 1) == 1);
    rewind(stream);
    EXPECT(fgets(text, sizeof text, stream) != NULL && strcmp(text, "kept") == 0);
    check_fork(fork());
    /* A page that was clean at the fork must not lose a store. */
    inherited[INHERITED - 1] ^= 1;
    push_out();
    EXPECT(!holds(inherited, INHERITED, 1));
    exit(0);
  }
  fill(inherited, INHERITED, 3);
  push_out();
  EXPECT(write(parent_has_written[1], text, 1) == 1);
  expect_child_succeeds(child);
  EXPECT(holds(inherited, INHERITED, 3));
}

static void fork_here(void) { check_fork(fork()); }

SCENARIO(forking_in_other_ways) {
  inherited = filled_block(INHERITED, 1);
  check_fork(_Fork());
  check_fork((pid_t)syscall(SYS_clone, SIGCHLD, 0, 0, 0, 0));
  char* stack = malloc(MIB);
  check_fork(clone(check_and_overwrite, stack + MIB, SIGCHLD, NULL));

  static ucontext_t caller, coroutine;
  getcontext(&coroutine);
  coroutine.uc_stack = (stack_t){.ss_sp = malloc(MIB), .ss_size = MIB};
  coroutine.uc_link = &caller;
  makecontext(&coroutine, fork_here, 0);
  swapcontext(&caller, &coroutine);
}

static atomic_int stopping;

static void* keep_faulting(void* unused) {
  for (unsigned round = 0; !stopping; ++round) {
    char* block = filled_block(300 * KIB, round);
    fflush(NULL);
    EXPECT(holds(block, 300 * KIB, round));
    free(block);
  }
  return unused;
}

SCENARIO(forking_among_threads) {
  inherited = filled_block(INHERITED, 1);
  pthread_t other;
  pthread_create(&other, NULL, keep_faulting, NULL);
  for (int i = 0; i < 3; ++i) check_fork(fork());
  stopping = 1;
  pthread_join(other, NULL);
}

/* Six programs, each of which runs small_blocks. */
SCENARIO(starting_programs) {
  char self[4096] = "";
  EXPECT(readlink("/proc/self/exe", self, sizeof self - 1) > 0);
  char* const words[] = {self, "small_blocks", NULL};
  char* const nothing[] = {NULL};
  pid_t child = vfork();
  if (child == 0) _exit(execve(self, words, nothing));
  expect_child_succeeds(child);
  if ((child = fork()) == 0) _exit(execle(self, self, words[1], NULL, nothing));
  expect_child_succeeds(child);
  EXPECT(posix_spawn(&child, self, NULL, NULL, words, nothing) == 0);
  expect_child_succeeds(child);

  setenv("SELF", self, 1);
  EXPECT(system("exec \"$SELF\" 'small_blocks'") == 0);
  FILE* output = popen("exec \"$SELF\" small_blocks", "r");
  EXPECT(output != NULL && getc(output) == 'p' && pclose(output) == 0);
  execlp(self, self, words[1], NULL);
  exit(1);
}

static volatile sig_atomic_t ticks, bus_errors;
static void on_tick(int signal) {
  (void)signal;
  ticks += ((volatile char*)inherited)[(size_t)ticks * 7 * PAGE % INHERITED] == 1;
}
static void on_bus_error(int signal) { bus_errors += signal == SIGBUS; }

SCENARIO(signal_handlers) {
  inherited = memset(malloc(INHERITED), 1, INHERITED);
  signal(SIGALRM, on_tick);
  signal(SIGBUS, on_bus_error);
  const struct timeval period = {slowdown() / 500, slowdown() % 500 * 2000};
  setitimer(ITIMER_REAL, &(struct itimerval){period, period}, NULL);
  char* block = filled_block(MIB, 4);
  while (ticks < 20) EXPECT(holds(block, MIB, 4));
  raise(SIGBUS);
  EXPECT(bus_errors == 1);

  /* A signal that the only thread blocks stays pending. */
  sigset_t all;
  sigfillset(&all);
  sigprocmask(SIG_BLOCK, &all, NULL);
  kill(getpid(), SIGUSR1);
  EXPECT(holds(block, MIB, 4) && sigpending(&all) == 0 && sigismember(&all, SIGUSR1));
}

SCENARIO(closing_descriptors) {
  inherited = filled_block(INHERITED, 1);
  EXPECT(syscall(SYS_close_range, 3, ~0U, 0) == 0);
  for (int number = 3; number < 64; ++number) EXPECT(open("/dev/null", O_RDWR) == number);
  check_fork(fork());
  EXPECT(dup(0) == 64);
}

static void* outlive_main(void* unused) {
  push_out();
  puts("passed");
  return unused;
}

SCENARIO(main_thread_exits_first) {
  pthread_t other;
  pthread_create(&other, NULL, outlive_main, NULL);
  pthread_exit(NULL);
}

SCENARIO(exits_at_once) {
  filled_block(MIB, 5);
  _exit(7);
}

SCENARIO(is_killed) {
  filled_block(MIB, 6);
  raise(SIGKILL);
}
