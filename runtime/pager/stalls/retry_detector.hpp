#pragma once

#include "policies/base/random.hpp"
#include "runtime/kernel/fault.hpp"
#include "runtime/kernel/thread_probe.hpp"

namespace faultline {

/// Finds, in one thread's faults, a system call that goes round in circles. A write to a file
/// faults its whole source in, up to some thousand pages, and then copies with faults forbidden. If
/// the first page has gone again by then, it starts over.
///
/// It watches for one address to come back, and moves on to another at ever longer intervals.
class RetryDetector {
 public:
  enum class Verdict {
    unchanged,
    lap,   ///< The call has come round again: keep the pages of its next faults, and no others.
    over,  ///< Keep none.
  };

  /// Takes the faults on pages that were not mapped.
  Verdict observe(const Fault& fault) noexcept;
  /// No more pages can be kept, from this one on. The next lap starts here, so that the laps try
  /// each part of the circle in turn, and one of them holds the first page.
  void end_lap_at(std::byte* address) noexcept;
  /// Whether the last verdict was a lap.
  [[nodiscard]] bool engaged() const { return engaged_; }
  /// Whether /proc shows that the laps are those of one call.
  [[nodiscard]] bool is_sure() const { return position_ && position_->writes_finished; }

 private:
  Verdict watch_for_returns(const Fault& fault) noexcept;
  Verdict follow_lap(const Fault& fault) noexcept;
  Verdict begin_lap() noexcept;
  void watch(std::byte* address) noexcept;

  std::byte* watched_ = nullptr;
  std::uint32_t faults_since_ = 0;  // Since the watched address was chosen, or last came back.
  std::uint32_t interval_ = 16;
  std::uint32_t returns_ = 0;
  bool cleared_ = false;  // The watched address comes back for an innocent reason.
  std::optional<BlockedThread> position_;

  bool engaged_ = false;
  std::uint32_t circle_ = 0;  // The most faults between two returns.
  std::uint32_t laps_ = 0;
  std::uint32_t lap_faults_ = 0;
  std::uint32_t pages_kept_ = 1;
  std::uint32_t random_length_ = 0;  // If not zero, this lap lasts so many faults.
  Random random_{1};
};

}  // namespace faultline
