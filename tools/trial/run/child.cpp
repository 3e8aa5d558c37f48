#include "tools/trial/run/child.hpp"

#include <fcntl.h>
#include <sys/personality.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>

#include <cstring>

#include "runtime/kernel/descriptor.hpp"
#include "tools/text/reject.hpp"

namespace faultline::tools {
namespace {

/// For the programs that this thread starts. Returns the former personality, or -1.
int stop_randomising() {
  constexpr unsigned only_asks = 0xffffffff;
  return ::personality(static_cast<unsigned>(::personality(only_asks)) | ADDR_NO_RANDOMIZE);
}

}  // namespace

bool can_fix_addresses() {
  const int former = stop_randomising();
  return former != -1 && ::personality(static_cast<unsigned>(former)) != -1;
}

Child::Child(const std::string& path, std::vector<std::string> words, char* const* environment,
             const Streams& streams, bool fixes_addresses) {
  std::vector<char*> pointers(words.size() + 1);
  for (std::size_t i = 0; i < words.size(); ++i) pointers[i] = words[i].data();
  int ends[2];
  if (::pipe2(ends, O_CLOEXEC) != 0) throw_last_error(ErrorKind::io, "cannot create a pipe");
  const Descriptor failure_in(ends[0]);
  Descriptor failure_out(ends[1]);

  ::sigemptyset(&awaited_);
  for (const int signal :
       {SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGALRM, SIGPIPE}) {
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
    for (int standard = 0; const int stream : streams) ::dup2(stream, standard++);
    if (fixes_addresses) stop_randomising();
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

bool Child::reap() {
  bool any = false;
  int status = 0;
  rusage usage{};
  for (pid_t pid = 0; (pid = ::wait4(-1, &status, WNOHANG, &usage)) > 0;) {
    any = true;
    reaped_.insert(pid);
    ending_.kernel_faults += static_cast<std::uint64_t>(usage.ru_minflt + usage.ru_majflt);
    if (pid != pid_ || std::exchange(has_ended_, true)) continue;
    ending_.exit_status = WIFEXITED(status) ? WEXITSTATUS(status) : 0;
    ending_.signal = WIFSIGNALED(status) ? WTERMSIG(status) : 0;
  }
  return any;
}

// An orphan may signal its parent, which is now this command. And an output that nobody reads any
// more must not cost the program its life.
siginfo_t Child::await_signal(ProcessTree& tree) {
  constexpr timespec moment{.tv_nsec = 20'000'000};
  siginfo_t info{};
  if (::sigtimedwait(&awaited_, &info, &moment) < 0) {
    reaped_.clear();
    return {};
  }
  if (info.si_signo == SIGCHLD) return {};
  const pid_t sender = info.si_code <= 0 ? info.si_pid : 0;
  const bool is_from_run =
      sender > 0 && (sender == ::getpid() || reaped_.contains(sender) || tree.is_member(sender));
  return is_from_run ? siginfo_t{} : info;
}

void Child::wait(ProcessTree& tree, const std::function<void()>& meanwhile) {
  for (reap(); !has_ended_; reap()) {
    meanwhile();
    const siginfo_t info = await_signal(tree);
    for (const int stop : {SIGHUP, SIGINT, SIGQUIT, SIGTERM}) {
      if (info.si_signo == stop) ending_.interruption = stop;
    }
    // The terminal's signals reach the program by themselves.
    if (info.si_signo != 0 && info.si_code <= 0) ::kill(pid_, info.si_signo);
  }
}

void Child::wait_for_rest(ProcessTree& tree, const std::function<void()>& meanwhile) {
  // The last of them to end is a child by then, so one needs to look only when a child has ended.
  for (bool any_left = !tree.running().empty(); any_left;) {
    meanwhile();
    const int signal = await_signal(tree).si_signo;
    if (signal == SIGINT) return;
    if (signal != 0) {
      for (const ProcessTree::Member& member : tree.running()) ::kill(member.pid, signal);
    }
    if (reap()) any_left = !tree.running().empty();
  }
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
