#pragma once

#include "runtime/kernel/thread_probe.hpp"

namespace faultline {

/// Keeps another thread of this process still for a scope, in the handler of a signal that glibc
/// reserves, so that the program can neither block nor catch it. One is held at a time.
class HeldThread {
 public:
  /// Holds a thread of the program's, if it still waits where it was `seen`, at the fault of an
  /// instruction. Anywhere else the signal could cut a system call short, and on a coroutine's
  /// stack it could overwrite memory.
  HeldThread(pid_t thread, const BlockedThread& seen) noexcept;
  /// Holds a thread of the pager's, which first calls `errand`.
  HeldThread(pid_t thread, void (*errand)()) noexcept;
  HeldThread(const HeldThread&) = delete;
  HeldThread& operator=(const HeldThread&) = delete;
  ~HeldThread();

  /// Its registers; null if it is not held.
  [[nodiscard]] const ucontext_t* context() const { return context_; }

 private:
  const ucontext_t* context_ = nullptr;
};

}  // namespace faultline
