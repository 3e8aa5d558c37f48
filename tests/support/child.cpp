#include "tests/support/child.hpp"

#include <fcntl.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sched.h>
#include <sys/mount.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <fstream>
#include <iostream>

#include "tests/support/paths.hpp"

namespace faultline::test {

unsigned slowdown() {
  const char* given = std::getenv("FAULTLINE_TEST_SLOWDOWN");
  if (given == nullptr) return 1;
  const long factor = std::strtol(given, nullptr, 10);
  expect(factor >= 1 && factor <= 1000, "FAULTLINE_TEST_SLOWDOWN is from 1 to 1000");
  return static_cast<unsigned>(factor);
}

Outcome in_child(const std::function<void()>& body) {
  const ScratchDir scratch;
  const auto errors = scratch.write("stderr", "");
  std::cout.flush();
  const pid_t child = ::fork();
  expect(child >= 0, "fork");
  if (child == 0) {
    const rlimit no_core{0, 0};
    ::setrlimit(RLIMIT_CORE, &no_core);
    ::dup2(::open(errors.c_str(), O_WRONLY), STDERR_FILENO);
    // A sanitizer's handlers would turn the signals under test into reports.
    for (const int signal : {SIGBUS, SIGSEGV}) ::signal(signal, SIG_DFL);
    ::alarm(60 * slowdown());
    try {
      body();
    } catch (const std::exception& error) {
      std::cerr << error.what() << '\n';
      std::_Exit(1);
    }
    std::_Exit(0);
  }
  int status = 0;
  ::waitpid(child, &status, 0);
  return {.status = WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status),
          .err = read_file(errors)};
}

void expect(bool condition, const std::string& what) {
  if (!condition) throw std::runtime_error("failed: " + what);
}

void become_ordinary_user() {
  constexpr uid_t nobody = 65534;
  if (::geteuid() != 0) return;
  expect(::setgid(nobody) == 0 && ::setuid(nobody) == 0, "giving up root");
  ::prctl(PR_SET_DUMPABLE, 1);  // As it is in a program that the user starts.
}

void forbid_system_call(long number, int error) {
  std::array<sock_filter, 4> program{{
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(seccomp_data, nr)),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, static_cast<unsigned>(number), 0, 1),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | static_cast<unsigned>(error)),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
  }};
  const sock_fprog filter{program.size(), program.data()};
  expect(::prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 &&
             ::prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter) == 0,
         "installing a seccomp filter");
}

void mount_private_tmpfs(const std::string& directory, std::size_t bytes) {
  if (::unshare(CLONE_NEWNS) != 0) {
    const uid_t user = ::geteuid();
    const gid_t group = ::getegid();
    expect(::unshare(CLONE_NEWUSER | CLONE_NEWNS) == 0, "this test needs root or user namespaces");
    std::ofstream("/proc/self/setgroups") << "deny";
    std::ofstream("/proc/self/uid_map") << "0 " + std::to_string(user) + " 1";
    std::ofstream("/proc/self/gid_map") << "0 " + std::to_string(group) + " 1";
  }
  const std::string options = "size=" + std::to_string(bytes);
  expect(::mount(nullptr, "/", nullptr, MS_REC | MS_PRIVATE, nullptr) == 0 &&
             ::mount("tmpfs", directory.c_str(), "tmpfs", 0, options.c_str()) == 0,
         "mounting a small file system");
}

}  // namespace faultline::test
