#include "runtime/pager/stalls/retry_detector.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace faultline {
namespace {

constexpr std::uint32_t shortest_interval = 16;
// More than the pages of 1,024 records, each across a boundary, and of a huge page besides.
constexpr std::uint32_t longest_interval = 4096;
constexpr std::uint32_t returns_within_one_write = 3;
// Elsewhere one call cannot be told from a loop of equal ones.
constexpr std::uint32_t returns_if_unsure = 64;

}  // namespace

RetryDetector::Verdict RetryDetector::observe(const Fault& fault) noexcept {
  if (engaged_ && has_left_the_call(fault.thread)) {
    cleared_ = true;
    faults_since_ = interval_;
    return disengage();
  }
  if (fault.address != watched_ || cleared_) {
    if (++faults_since_ <= interval_) return Verdict::unchanged;
    // Any call after one that was caught is likely to be of the same size.
    if (!cleared_ || returns_ < returns_within_one_write) {
      interval_ = std::min(2 * interval_, longest_interval);
    }
    end_lap_at(fault.address);
    returns_ = 0;
    cleared_ = false;
    return disengage();
  }

  const std::uint32_t period = std::exchange(faults_since_, 0) + 1;
  if (++returns_ == 1) {
    position_ = probe_blocked_thread(fault.thread);
    cleared_ = position_ && !position_->in_system_call;
  }
  const bool sure = is_sure();
  if (returns_ < (sure ? returns_within_one_write : returns_if_unsure)) return disengage();
  if (!engaged_ && probe_blocked_thread(fault.thread, 200) != position_) {
    cleared_ = true;
    returns_ = 0;
    return Verdict::unchanged;
  }
  if (!engaged_)
    interval_ = std::clamp(std::bit_ceil(2 * period), shortest_interval, longest_interval);
  if (!sure) returns_ = 1;
  engaged_ = true;
  return Verdict::lap;
}

void RetryDetector::end_lap_at(std::byte* address) noexcept {
  watched_ = address;
  faults_since_ = 0;
}

RetryDetector::Verdict RetryDetector::disengage() noexcept {
  return std::exchange(engaged_, false) ? Verdict::over : Verdict::unchanged;
}

// A thread that is not asleep yet tells nothing.
bool RetryDetector::has_left_the_call(pid_t thread) const noexcept {
  if (!position_) return false;
  const std::optional<BlockedThread> now = probe_blocked_thread(thread);
  return now && now != position_;
}

}  // namespace faultline
