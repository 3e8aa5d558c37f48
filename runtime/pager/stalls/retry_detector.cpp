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
  return engaged_ ? follow_lap(fault) : watch_for_returns(fault);
}

RetryDetector::Verdict RetryDetector::watch_for_returns(const Fault& fault) noexcept {
  ++faults_since_;
  if (fault.address != watched_ || cleared_) {
    if (faults_since_ > interval_) {
      interval_ = std::min(2 * interval_, longest_interval);
      watch(fault.address);
    }
    return Verdict::unchanged;
  }
  circle_ = std::max(circle_, std::exchange(faults_since_, 0));
  if (++returns_ == 1) {
    position_ = probe_blocked_thread(fault.thread);
    cleared_ = position_ && !position_->in_system_call;
  }
  if (returns_ < (is_sure() ? returns_within_one_write : returns_if_unsure))
    return Verdict::unchanged;
  cleared_ = probe_blocked_thread(fault.thread, 200) != position_;
  if (cleared_) return Verdict::unchanged;
  // The next call is likely to be of the same size.
  interval_ = std::clamp(std::bit_ceil(2 * circle_), shortest_interval, longest_interval);
  return begin_lap();
}

RetryDetector::Verdict RetryDetector::follow_lap(const Fault& fault) noexcept {
  // A thread that is not asleep yet tells nothing.
  const auto position = position_ ? probe_blocked_thread(fault.thread) : std::nullopt;
  if (position && position != position_) {
    engaged_ = false;
    watch(fault.address);
    return Verdict::over;
  }
  ++lap_faults_;
  const bool has_come_round = lap_faults_ >= circle_ && fault.address == watched_;
  const bool ends = random_length_ > 0 ? lap_faults_ >= random_length_
                                       : has_come_round || lap_faults_ > 3 * circle_;
  if (!ends) return Verdict::unchanged;
  if (is_sure()) return begin_lap();
  // It may be a plain loop, which is then disturbed for only one round in many.
  engaged_ = false;
  watched_ = fault.address;
  faults_since_ = 0;
  returns_ = 1;
  return Verdict::over;
}

// Where a circle passes some pages more than once, it is longer than it seems, and the laps can
// miss its first page for ever. So once they should have got through, they take random lengths.
RetryDetector::Verdict RetryDetector::begin_lap() noexcept {
  const bool is_overdue = ++laps_ > 2 * circle_ / pages_kept_ + 4;
  const std::uint32_t longest = std::min(circle_ * (2 + laps_ / 8), 2 * longest_interval);
  random_length_ = is_overdue ? circle_ + static_cast<std::uint32_t>(random_.below(longest)) : 0;
  lap_faults_ = 0;
  engaged_ = true;
  return Verdict::lap;
}

void RetryDetector::end_lap_at(std::byte* address) noexcept {
  watched_ = address;
  pages_kept_ = std::max(lap_faults_, 1U);
}

void RetryDetector::watch(std::byte* address) noexcept {
  watched_ = address;
  faults_since_ = returns_ = circle_ = laps_ = 0;
  cleared_ = false;
}

}  // namespace faultline
