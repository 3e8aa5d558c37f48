#pragma once

#include <sys/types.h>
#include <ucontext.h>

#include <chrono>
#include <cstddef>

namespace faultline {

using Clock = std::chrono::steady_clock;

struct Fault {
  std::byte* address = nullptr;
  bool write = false;
  pid_t thread = 0;
  bool page_was_missing = false;  ///< As opposed to write-protected, if the kernel says.
  /// The thread's registers, if it is serving its own fault.
  const ucontext_t* context = nullptr;
  /// Otherwise, a moment before the kernel told of it. A signal may since have ended the wait.
  Clock::time_point noticed{};
};

}  // namespace faultline
