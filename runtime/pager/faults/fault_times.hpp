#pragma once

#include <algorithm>
#include <atomic>

#include "runtime/kernel/fault.hpp"
#include "runtime/pager/faults/latency_histogram.hpp"

namespace faultline {

/// What one fault cost, from when the pager took it up until its thread could be woken.
struct FaultCost {
  std::chrono::nanoseconds latency;
  /// Its part of the time that passed, which counts once for faults that are served at once.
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

/// A clock that runs while any fault is being served. Processes can share it, and one that dies
/// leaves it sound, since a fault changes it only as it ends.
class BusyClock {
 public:
  struct Reading {
    Clock::time_point at;
    std::chrono::nanoseconds busy;
  };
  [[nodiscard]] Reading read(Clock::time_point now) const {
    return {now, std::chrono::nanoseconds(busy_)};
  }

  /// Advances it by the part of a fault that no other has accounted for, and returns that.
  std::chrono::nanoseconds account_for(Reading start, Clock::time_point end) {
    Clock::time_point latest = latest_end_;
    while (latest < end && !latest_end_.compare_exchange_weak(latest, end)) {
    }
    // Each is a lower bound: one is exact for faults within this one, and one for an earlier start.
    const std::chrono::nanoseconds share =
        std::max({end - start.at - (read(end).busy - start.busy), end - std::max(start.at, latest),
                  Clock::duration(0)});
    busy_ += share.count();
    return share;
  }

 private:
  std::atomic<std::int64_t> busy_ = 0;
  std::atomic<Clock::time_point> latest_end_{};
};

}  // namespace faultline
