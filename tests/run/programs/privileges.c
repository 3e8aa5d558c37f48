/* Programs that give up privileges or shut themselves in. These need root. */
#include <dirent.h>
#include <fcntl.h>
#include <grp.h>
#include <linux/capability.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <locale.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/mount.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/uio.h>

#include "scenario.h"

enum { NOBODY = 65534 };

/* The child checks its copy of the heap, and has a system call write to it. */
static void check_child_of(char* block, int zeros) {
  const pid_t child = fork();
  if (child == 0) {
    EXPECT(holds(block, MIB, 1) && read(zeros, block, MIB) == (ssize_t)MIB && is_zero(block, MIB));
    free(filled_block(4 * MIB, 2));
    _exit(0);
  }
  expect_child_succeeds(child);
  EXPECT(holds(block, MIB, 1));
}

SCENARIO(forking_after_setuid) {
  char* block = filled_block(MIB, 1);
  EXPECT(setgid(NOBODY) == 0 && setuid(NOBODY) == 0);
  check_child_of(block, open("/dev/zero", O_RDONLY));
}

SCENARIO(forking_after_chroot) {
  EXPECT(setlocale(LC_ALL, "C.UTF-8") != NULL); /* Its name lies in the heap. */
  char* block = filled_block(MIB, 1);
  const int zeros = open("/dev/zero", O_RDONLY);
  EXPECT(chroot("/dev") == 0);
  check_child_of(block, zeros);
}

SCENARIO(forking_without_descriptors) {
  char* block = filled_block(MIB, 1);
  const struct rlimit few = {5, 5};
  EXPECT(setrlimit(RLIMIT_NOFILE, &few) == 0);
  check_child_of(block, open("/dev/zero", O_RDONLY));
}

static int check_heap(void* block) { return !holds(block, MIB, 1); }

/* Such a child may not handle the kernel's faults, which its parent cannot foresee. */
SCENARIO(forking_into_a_user_namespace) {
  char* block = filled_block(MIB, 1);
  static char stack[1 << 17];
  EXPECT(unshare(CLONE_NEWNS) == 0 && mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL) == 0);
  EXPECT(mount("none", "/dev", "tmpfs", 0, NULL) == 0);
  expect_child_succeeds(clone(check_heap, stack + sizeof stack, CLONE_NEWUSER | SIGCHLD, block));
}

static void keep_capabilities(unsigned wanted) {
  struct __user_cap_header_struct header = {_LINUX_CAPABILITY_VERSION_3, 0};
  const struct __user_cap_data_struct sets[2] = {{.effective = wanted, .permitted = wanted}};
  EXPECT(syscall(SYS_capset, &header, sets) == 0);
}

static void expect_no_thread_has_capabilities(void) {
  DIR* threads = opendir("/proc/self/task");
  for (const struct dirent* thread; (thread = readdir(threads)) != NULL;) {
    struct __user_cap_header_struct header = {_LINUX_CAPABILITY_VERSION_3, atoi(thread->d_name)};
    struct __user_cap_data_struct sets[2];
    EXPECT(syscall(SYS_capget, &header, sets) == 0 && sets[0].permitted == 0);
  }
}

SCENARIO(dropping_privileges_in_steps) {
  char* block = filled_block(MIB, 1);
  EXPECT(prctl(PR_SET_KEEPCAPS, 1) == 0 && setuid(NOBODY) == 0);
  keep_capabilities(1 << CAP_SETGID);
  EXPECT(setgroups(0, NULL) == 0 && setgid(NOBODY) == 0);
  keep_capabilities(0);
  EXPECT(setgid(0) == -1 && holds(block, MIB, 1));
  expect_no_thread_has_capabilities();

  /* The pager may no longer ask /proc where this thread is. */
  struct iovec records[100];
  for (size_t i = 0; i < 100; ++i) records[i] = (struct iovec){block + i * PAGE, 16};
  EXPECT(writev(memfd_create("records", 0), records, 100) == 100 * 16);
}

SCENARIO(filtering_system_calls) {
  char* block = filled_block(MIB, 1);
  const int zeros = open("/dev/zero", O_RDONLY);
  struct sock_filter filter[] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_userfaultfd, 3, 0),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_shmat, 2, 0),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_epoll_ctl, 1, 0),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS),
  };
  const struct sock_fprog program = {sizeof filter / sizeof filter[0], filter};
  EXPECT(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0);
  EXPECT(syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, SECCOMP_FILTER_FLAG_TSYNC, &program) == 0);
  check_child_of(block, zeros);
  EXPECT(system("true") == 0);
}

SCENARIO(entering_a_user_namespace) {
  char* block = filled_block(MIB, 1);
  EXPECT(unshare(CLONE_NEWUSER) == 0 && holds(block, MIB, 1));
}

static void* give_up_capabilities(void* unused) {
  keep_capabilities(0);
  return unused;
}

SCENARIO(dropping_privileges_in_one_thread) {
  pthread_t worker;
  pthread_create(&worker, NULL, give_up_capabilities, NULL);
  pthread_join(worker, NULL);
  EXPECT(setgid(NOBODY) == 0 && holds(filled_block(MIB, 1), MIB, 1));
}

SCENARIO(cloning_with_shared_descriptors) {
  static char stack[1 << 17];
  const pid_t child =
      clone(check_heap, stack + sizeof stack, CLONE_FILES | SIGCHLD, filled_block(MIB, 1));
  const int file = memfd_create("untouched", 0);
  expect_child_succeeds(child);
  EXPECT(lseek(file, 0, SEEK_END) == 0);
}

SCENARIO(limiting_files) {
  char* block = filled_block(MIB, 1);
  const struct rlimit small = {16 * KIB, 16 * KIB};
  EXPECT(setrlimit(RLIMIT_FSIZE, &small) == 0 && holds(filled_block(MIB, 2), MIB, 2));
  EXPECT(holds(block, MIB, 1) && system("true") == 0);
}
