#pragma once

#include <cstdint>

namespace faultline::preload {

/// Decides, for one thread, when the heap gives its free pages back: once the thread holds a
/// sixteenth of the pool less than it did. A program that takes that memory again while the pool
/// has room would only pay for the faults, so then the margin doubles, until a page is evicted.
///
/// Trimming changes where later blocks lie, so a rehearsal trims when its recording did.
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
    if (most_held_ - held() >= least_margin_ || *freed_ >= next_recorded_trim_) [[unlikely]] {
      consider_trimming();
    }
  }
  /// For the thread that has forked, in the child.
  void renew_in_child() noexcept;

 private:
  [[nodiscard]] std::int64_t held() const {
    return static_cast<std::int64_t>(*allocated_ - *freed_);
  }
  void start() noexcept;
  void consider_trimming() noexcept;
  bool is_due() noexcept;
  bool is_due_in_recording() noexcept;
  void find_recorded_trim() noexcept;

  // jemalloc's counts of this thread's bytes.
  const std::uint64_t* allocated_ = nullptr;
  const std::uint64_t* freed_ = nullptr;
  std::int64_t most_held_ = 0;
  std::int64_t least_margin_ = 0;
  std::int64_t margin_ = 0;
  std::int64_t held_at_trim_ = 0;
  std::uint64_t evictions_at_trim_ = 0;
  bool has_trimmed_ = false;
  std::uint64_t thread_ = 0;  // In the order of their first free.
  std::size_t recorded_trims_passed_ = 0;
  std::uint64_t next_recorded_trim_ = UINT64_MAX;
};

}  // namespace faultline::preload
