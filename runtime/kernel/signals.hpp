#pragma once

#include <pthread.h>

#include <csignal>
#include <initializer_list>

namespace faultline {

/// Takes out the signals that an instruction raises, which kill the process if they are blocked.
inline void allow_raised_signals(sigset_t& blocked) noexcept {
  for (const int raised : {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGTRAP, SIGSYS}) {
    ::sigdelset(&blocked, raised);
  }
}

/// Defers thread cancellation for a scope, since the pager's reads and waits must not unwind.
class CancellationBlock {
 public:
  CancellationBlock() noexcept { ::pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &previous_); }
  CancellationBlock(const CancellationBlock&) = delete;
  CancellationBlock& operator=(const CancellationBlock&) = delete;
  ~CancellationBlock() { ::pthread_setcancelstate(previous_, nullptr); }

 private:
  int previous_ = 0;
};

/// Holds signals back for a scope. A handler that touched paged memory while its thread held the
/// pager's lock, or had a page in flight, would wait for itself.
class SignalBlock {
 public:
  SignalBlock() noexcept {
    if (!outermost_) return;
    sigset_t signals;
    ::sigfillset(&signals);
    allow_raised_signals(signals);
    ::pthread_sigmask(SIG_BLOCK, &signals, &previous_);
    blocked_ = true;
  }
  SignalBlock(const SignalBlock&) = delete;
  SignalBlock& operator=(const SignalBlock&) = delete;
  ~SignalBlock() {
    if (!outermost_) return;
    blocked_ = false;
    ::pthread_sigmask(SIG_SETMASK, &previous_, nullptr);
  }

 private:
  [[gnu::tls_model("initial-exec")]] static inline thread_local bool blocked_ = false;
  bool outermost_ = !blocked_;  // An inner one costs no system call.
  CancellationBlock cancellation_;
  sigset_t previous_;
};

}  // namespace faultline
