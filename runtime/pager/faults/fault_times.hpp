#pragma once

#include "runtime/kernel/fault.hpp"
#include "runtime/pager/faults/latency_histogram.hpp"

namespace faultline {

/// What one fault cost, from when the pager took it up until its thread could be woken.
struct FaultCost {
  std::chrono::nanoseconds latency;
  /// Its part of the time that passed: faults that are served at once split that between them.
  std::chrono::nanoseconds share;
  /// The fraction that went on seeing hits.
  double watching;
};

/// The sum of many, in nanoseconds.
struct FaultTimes {
  void add(const FaultCost& cost) {
    latencies.add(cost.latency);
    add_parts(cost, [](std::int64_t& sum, std::int64_t part) { sum += part; });
  }
  /// For one that several processes share.
  void add_atomically(const FaultCost& cost) {
    latencies.add_atomically(cost.latency);
    add_parts(cost, [](std::int64_t& sum, std::int64_t part) { std::atomic_ref{sum} += part; });
  }

  LatencyHistogram latencies;
  std::int64_t latency = 0;
  std::int64_t share = 0;
  std::int64_t watching = 0;  ///< Of the share.

 private:
  template <typename Add>
  void add_parts(const FaultCost& cost, Add add_to) {
    add_to(latency, cost.latency.count());
    add_to(share, cost.share.count());
    add_to(watching, static_cast<std::int64_t>((cost.share * cost.watching).count()));
  }
};

/// A clock that runs N times as slowly while N faults are being served. What it advances by during
/// a fault is that fault's share.
class SharedClock {
 public:
  /// Each returns its reading.
  std::chrono::nanoseconds enter(Clock::time_point now) { return advance(now, 1); }
  std::chrono::nanoseconds leave(Clock::time_point now) { return advance(now, -1); }

 private:
  std::chrono::nanoseconds advance(Clock::time_point now, int change) {
    now = std::max(now, last_);  // A fault's start is taken before the lock.
    if (faults_ > 0) reading_ += (now - last_) / faults_;
    last_ = now;
    faults_ += change;
    return reading_;
  }

  Clock::time_point last_;
  std::chrono::nanoseconds reading_{0};
  int faults_ = 0;
};

}  // namespace faultline
