#pragma once

#include "runtime/pager/faults/fault_times.hpp"

namespace faultline {

/// Hears of each miss that a fault caused: outside the pool's lock, after the page is mapped and
/// before the thread resumes. It runs under the rules of the fault path, in many threads at once.
class MissObserver {
 public:
  virtual void on_miss(const Fault& fault) noexcept = 0;
  /// Of any fault, a miss or not.
  virtual void on_served(const FaultCost& /*cost*/) noexcept {}
  /// One that other pagers use too and that outlives the observer, if there is one.
  virtual BusyClock* shared_clock() noexcept { return nullptr; }

 protected:
  ~MissObserver() = default;
};

}  // namespace faultline
