#pragma once

#include <algorithm>
#include <cmath>

#include "policies/base/random.hpp"

namespace faultline {

/// Poisson arrivals and fixed service costs, on a modelled clock.
struct TimedArrivals {
  double rate = 1;
  double hit_cost = 0.001;
  double miss_cost = 1;  ///< For a request with any absent page.
};

/// The time of a single server, and when the next request reaches it.
class ArrivalClock {
 public:
  // The seed is inverted so that arrivals are independent of a policy's or a workload's draws.
  ArrivalClock(const TimedArrivals& model, std::uint64_t seed) : model_(model), random_(~seed) {}

  [[nodiscard]] bool has_arrival() const { return next_arrival_ <= now_; }
  void take_arrival() { next_arrival_ -= std::log1p(-random_.unit()) / model_.rate; }
  void wait_for_arrival() { now_ = std::max(now_, next_arrival_); }
  void serve(bool missed) { now_ += missed ? model_.miss_cost : model_.hit_cost; }

 private:
  TimedArrivals model_;
  Random random_;
  double now_ = 0;
  double next_arrival_ = 0;
};

}  // namespace faultline
