#pragma once

#include "runtime/pager/faults/pager_core.hpp"

namespace faultline {

/// Fails other threads' faults as mmap would: SIGBUS for an instruction, EFAULT for a system call.
///
/// While a read fails, a signal may take its thread out of the fault any number of times, each time
/// with another message, or for good. So the thread is only woken, and refused if it comes straight
/// back; and messages from before a refusal are void. Threads may share it.
class Refusals {
 public:
  explicit Refusals(PagerCore& core) : core_(&core) {}

  /// Reports a failure. The caller must wake the thread.
  void note(const Fault& fault, const Failure& failure) noexcept;
  /// Returns whether the fault was one to refuse, and is dealt with.
  bool carry_out(const Fault& fault) noexcept;

 private:
  struct Thread {
    const std::byte* failed_at = nullptr;  // Null once it has been refused.
    Clock::time_point since;               // Of the failure, or else of the refusal.
    bool blocked_sigbus = false;
  };

  void refuse(const Fault& fault, Thread& thread);

  PagerCore* core_;
  std::atomic<bool> any_due_ = false;
  std::mutex mutex_;
  std::pmr::unsynchronized_pool_resource memory_{kernel_memory()};
  PageMap<Thread> threads_{&memory_};
};

}  // namespace faultline
