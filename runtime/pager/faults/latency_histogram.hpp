#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <chrono>
#include <cstdint>

namespace faultline {

/// Counts durations in buckets that are an eighth of a power of two wide.
class LatencyHistogram {
 public:
  static constexpr std::size_t bucket_count = std::size_t{62} * 8;

  void add(std::chrono::nanoseconds duration) {
    ++counts_[bucket_of(duration)];
    longest_ = std::max(longest_, duration);
    ++total_;
  }
  /// For a histogram that several processes share.
  void add_atomically(std::chrono::nanoseconds duration) {
    ++std::atomic_ref(counts_[bucket_of(duration)]);
    ++std::atomic_ref(total_);
    const std::atomic_ref longest(longest_);
    auto seen = longest.load();
    while (seen < duration && !longest.compare_exchange_weak(seen, duration)) continue;
  }

  [[nodiscard]] std::uint64_t count(std::size_t bucket) const { return counts_[bucket]; }
  static std::chrono::nanoseconds upper_edge(std::size_t bucket) {
    return std::chrono::nanoseconds((bucket % 8 + 9) << bucket / 8);
  }
  [[nodiscard]] std::chrono::nanoseconds longest() const { return longest_; }
  /// The upper edge of the bucket that holds the quantile; zero if nothing was counted.
  [[nodiscard]] std::chrono::nanoseconds quantile(double fraction) const {
    std::uint64_t below = 0;
    for (std::size_t bucket = 0; bucket < bucket_count; ++bucket) {
      below += counts_[bucket];
      if (static_cast<double>(below) >= fraction * static_cast<double>(total_)) {
        return std::min(upper_edge(bucket), longest_);
      }
    }
    return longest_;
  }

 private:
  static std::size_t bucket_of(std::chrono::nanoseconds duration) {
    const auto nanoseconds =
        static_cast<std::uint64_t>(std::max<std::int64_t>(duration.count(), 8));
    const auto shift = static_cast<std::size_t>(std::bit_width(nanoseconds)) - 4;
    return shift * 8 + (nanoseconds >> shift & 7);
  }

  std::array<std::uint64_t, bucket_count> counts_{};
  std::uint64_t total_ = 0;
  std::chrono::nanoseconds longest_{0};
};

}  // namespace faultline
