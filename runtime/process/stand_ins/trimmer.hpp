#pragma once

#include <cstdint>

namespace faultline::preload {

/// Decides, for one thread, when the heap gives its free pages back: once the thread holds a
/// sixteenth of the pool less than it did. A program that takes that memory again while the pool
/// has room would only pay for the faults, so then the margin doubles, until a page is evicted.
class Trimmer {
 public:
  /// Call these around whatever may free a block of the heap.
  void before_free() noexcept {
    if (allocated_ == nullptr) [[unlikely]] {
      start();
    }
    if (held() > most_held_) most_held_ = held();
  }
  void after_free() noexcept {
    if (most_held_ - held() >= least_margin_) [[unlikely]] {
      consider_trimming();
    }
  }

 private:
  [[nodiscard]] std::int64_t held() const {
    return static_cast<std::int64_t>(*allocated_ - *freed_);
  }
  void start() noexcept;
  void consider_trimming() noexcept;

  // jemalloc's counts of this thread's bytes.
  const std::uint64_t* allocated_ = nullptr;
  const std::uint64_t* freed_ = nullptr;
  std::int64_t most_held_ = 0;
  std::int64_t least_margin_ = 0;
  std::int64_t margin_ = 0;
  std::int64_t held_at_trim_ = 0;
  std::uint64_t evictions_at_trim_ = 0;
  bool has_trimmed_ = false;
};

}  // namespace faultline::preload
