#pragma once

#include <cstdint>

#include "runtime/kernel/descriptor.hpp"

namespace faultline::tools {

/// The kernel's own count of the calling thread's page faults, from construction on.
class KernelFaultCounter {
 public:
  KernelFaultCounter();
  [[nodiscard]] std::uint64_t count() const { return total() - at_start_; }
  void restart() { at_start_ = total(); }

 private:
  [[nodiscard]] std::uint64_t total() const;

  Descriptor perf_event_;
  std::uint64_t at_start_;
};

}  // namespace faultline::tools
