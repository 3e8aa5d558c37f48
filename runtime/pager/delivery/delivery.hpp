#pragma once

#include "runtime/pager/faults/pager_core.hpp"

namespace faultline {

/// Brings a pager its faults from construction to destruction.
class FaultSource {
 public:
  virtual ~FaultSource() = default;
};

/// Each thread serves its own faults in a SIGBUS handler, which passes on any SIGBUS that is not a
/// pager's to the handler that was there before.
std::unique_ptr<FaultSource> deliver_by_signal(PagerCore& core);

/// Service threads read faults from the userfaultfd. There is always one more than are busy.
std::unique_ptr<FaultSource> deliver_by_thread(PagerCore& core);

/// Ends the process as an unhandled SIGBUS does.
[[noreturn]] void die_of_sigbus() noexcept;

}  // namespace faultline
