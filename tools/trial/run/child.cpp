#include "tools/trial/run/child.hpp"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>

#include <cstring>

#include "runtime/kernel/descriptor.hpp"
#include "tools/text/reject.hpp"

namespace faultline::tools {

Child::Child(const std::string& path, std::vector<std::string> words, char* const* environment,
             bool output_to_standard_error) {
  std::vector<char*> pointers(words.size() + 1);
  for (std::size_t i = 0; i < words.size(); ++i) pointers[i] = words[i].data();
  int ends[2];
  if (::pipe2(ends, O_CLOEXEC) != 0) throw_last_error(ErrorKind::io, "cannot create a pipe");
  const Descriptor failure_in(ends[0]);
  Descriptor failure_out(ends[1]);

  ::sigemptyset(&awaited_);
  for (const int signal : {SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGALRM}) {
    ::sigaddset(&awaited_, signal);
  }
  ::sigprocmask(SIG_BLOCK, &awaited_, &original_mask_);
  const struct sigaction not_ignored {};
  ::sigaction(SIGCHLD, &not_ignored, &original_child_action_);

  pid_ = ::fork();
  int error = pid_ < 0 ? errno : 0;
  if (pid_ == 0) {
    ::prctl(PR_SET_PDEATHSIG, SIGKILL);
    restore_signals();
    if (output_to_standard_error) ::dup2(STDERR_FILENO, STDOUT_FILENO);
    ::execvpe(path.c_str(), pointers.data(), environment);
    error = errno;
    ::_exit(::write(failure_out.get(), &error, sizeof error) > 0 ? 0 : 1);
  }
  failure_out = {};
  if (::read(failure_in.get(), &error, sizeof error) > 0) ::waitpid(pid_, nullptr, 0);
  if (error == 0) return;
  restore_signals();
  reject("cannot run {}: {}", path, std::strerror(error));
}

// A signal that came as the program ended was meant for it, and must not cost the results.
Child::~Child() {
  for (const timespec now{}; ::sigtimedwait(&awaited_, nullptr, &now) > 0;) {
  }
  restore_signals();
}

void Child::restore_signals() const {
  ::sigaction(SIGCHLD, &original_child_action_, nullptr);
  ::sigprocmask(SIG_SETMASK, &original_mask_, nullptr);
}

Ending Child::wait(const std::function<void()>& meanwhile) {
  constexpr timespec interval{.tv_nsec = 50'000'000};
  int status = 0;
  rusage usage{};
  while (::wait4(pid_, &status, WNOHANG, &usage) == 0) {
    meanwhile();
    siginfo_t info{};
    const int signal = ::sigtimedwait(&awaited_, &info, &interval);
    // The terminal's signals reach the program by themselves.
    const bool from_a_process = info.si_code <= 0 && info.si_pid != pid_;
    if (signal > 0 && signal != SIGCHLD && from_a_process) ::kill(pid_, signal);
  }
  return {.exit_status = WIFEXITED(status) ? WEXITSTATUS(status) : 0,
          .signal = WIFSIGNALED(status) ? WTERMSIG(status) : 0,
          .kernel_faults = static_cast<std::uint64_t>(usage.ru_minflt + usage.ru_majflt)};
}

int end_like(const Ending& ending) {
  if (ending.signal == 0) return ending.exit_status;
  ::prctl(PR_SET_DUMPABLE, 0);  // This process's core would overwrite the program's.
  ::signal(ending.signal, SIG_DFL);
  sigset_t signals;
  ::sigemptyset(&signals);
  ::sigprocmask(SIG_SETMASK, &signals, nullptr);
  ::raise(ending.signal);
  return 128 + ending.signal;
}

}  // namespace faultline::tools
