#pragma once

#include <csignal>

#include "runtime/kernel/failure.hpp"
#include "runtime/kernel/fault.hpp"
#include "runtime/kernel/thread_probe.hpp"
#include "runtime/pager/io/page_sealer.hpp"

namespace faultline {

/// Before Linux 6.8 the pager cannot tell which pages the kernel has pinned, and so may take one
/// away that is still to be written. This looks for the signs of it, so that the user is told.
class KernelPinLookout {
 public:
  explicit KernelPinLookout(const KernelPinHint& may_be_pinned) : may_be_pinned_(&may_be_pinned) {}

  /// These bytes are out of the pager's reach, so the kernel may pin them.
  void allow(std::uint64_t bytes) { allowed_ += bytes; }

  /// Call it at each fault, with the bytes that the program has pinned in the pool. It warns once.
  MaybeFailure look(const Fault& fault, std::uint64_t pinned_in_pool, Clock::time_point now) {
    const char* sign = warned_ ? nullptr : sign_of_pins(fault, pinned_in_pool, now);
    if (sign == nullptr) return std::nullopt;
    warned_ = true;
    return Failure{
        ErrorKind::unsupported,
        Message() << sign
                  << ", and what it writes to paged memory can be lost: before Linux "
                     "6.8 such memory needs Region::pin, or mlock under `faultline run`"};
  }

 private:
  const char* sign_of_pins(const Fault& fault, std::uint64_t pinned_in_pool,
                           Clock::time_point now) {
    if (fault.write && fault.context == nullptr && fault.thread != own_thread_) {
      if (is_thread_of_this_process(fault.thread)) {
        own_thread_ = fault.thread;
      } else if (!(*may_be_pinned_ && (*may_be_pinned_)()) && ::kill(fault.thread, 0) == 0) {
        return "another process reaches into this one";
      }
    }
    if (now < next_look_) return nullptr;
    next_look_ = now + std::chrono::milliseconds(1);
    return bytes_pinned_by_kernel() > allowed_ + pinned_in_pool
               ? "the kernel has pinned memory of this process"
               : nullptr;
  }

  const KernelPinHint* may_be_pinned_;
  std::uint64_t allowed_ = 0;
  pid_t own_thread_ = 0;
  Clock::time_point next_look_;
  bool warned_ = false;
};

}  // namespace faultline
