#include "runtime/pager/stalls/stall_detector.hpp"

#include <algorithm>
#include <bit>

#include "runtime/kernel/held_thread.hpp"

namespace faultline {
namespace {

constexpr std::uintptr_t widest_vector = 64;
constexpr std::uint64_t most_data_pages = 4;
constexpr std::uint64_t most_code_pages = 2;
constexpr std::uint64_t repeats_if_plausible = 64;
constexpr std::uint64_t repeats_if_unexplained = std::uint64_t{1} << 17;
constexpr int examinations_of_a_proof = 8;

/// Whether one operand could begin at one of the addresses and go on at the other.
bool straddles(const std::byte* one, const std::byte* other, bool exact_addresses) {
  const auto lower = reinterpret_cast<std::uintptr_t>(std::min(one, other));
  const auto upper = reinterpret_cast<std::uintptr_t>(std::max(one, other));
  return upper % system_page_size() == 0 &&
         upper - lower <= (exact_addresses ? widest_vector - 1 : system_page_size());
}

}  // namespace

StallDetector::Verdict StallDetector::observe(const Fault& fault, bool lost_page,
                                              bool exact_addresses, const RegionTable& regions) {
  Verdict verdict = Verdict::unsure;
  if (fault.context != nullptr) {
    const std::uint64_t now = fingerprint(*fault.context);
    if (std::exchange(fingerprint_, now) != now) verdict = Verdict::progress;
  }
  const auto known = std::ranges::find(addresses(), fault.address);
  const bool repeat = known != addresses().end();
  if (lost_page) ++losses_;
  if (repeat && lost_page) {
    const auto index = static_cast<std::size_t>(known - addresses().begin());
    period_ = losses_ - std::exchange(seen_at_[index], losses_);
  }

  if (fault.context == nullptr && (lost_page || !repeat)) {
    verdict = observe_blocked(fault, repeat, exact_addresses, regions);
  } else if (verdict == Verdict::unsure && repeat && lost_page) {
    verdict = Verdict::stalled;
    proved_ = true;
  }

  if (verdict == Verdict::unsure && !repeat && count_ == addresses_.size()) {
    verdict = Verdict::progress;
  }
  if (verdict == Verdict::progress) restart();
  if (verdict == Verdict::progress || !repeat) {
    seen_at_[count_] = losses_;
    addresses_[count_++] = fault.address;
  }
  stalled_ = stalled_ || verdict == Verdict::stalled;
  previous_ = fault.address;
  return verdict;
}

// A service thread sees no registers. It asks /proc where the thread is, which is slow, so only
// once addresses repeat, and ever less often while they merely go on repeating.
StallDetector::Verdict StallDetector::observe_blocked(const Fault& fault, bool repeat,
                                                      bool exact_addresses,
                                                      const RegionTable& regions) {
  if (examinations_left_ > 0 && repeat && fault.address != previous_) {
    return examine_registers(fault.thread);
  }
  if (stalled_) {
    if (probe_blocked_thread(fault.thread) != position_) return Verdict::progress;
    return repeat ? Verdict::stalled : Verdict::unsure;
  }
  if (!repeat) return repeats_ > 0 ? Verdict::progress : Verdict::unsure;

  if (++repeats_ < repeats_wanted_) return Verdict::unsure;
  if (fault.address == previous_) {
    // Only another thread can have taken the page away in between.
    position_ = probe_blocked_thread(fault.thread);
    return Verdict::stalled;
  }
  if (repeats_ > 2 && std::has_single_bit(repeats_ - 1)) {
    if (probe_blocked_thread(fault.thread) != position_) return Verdict::unsure;
    return judge_cycle(fault, exact_addresses, regions);
  }
  if (repeats_ > 1 && std::has_single_bit(repeats_)) position_ = probe_blocked_thread(fault.thread);
  return Verdict::unsure;
}

// Two faults in a row came from one place. Could one instruction there need the whole cycle?
StallDetector::Verdict StallDetector::judge_cycle(const Fault& fault, bool exact_addresses,
                                                  const RegionTable& regions) {
  const bool across = period_ == 2 && straddles(previous_, fault.address, exact_addresses);
  if (position_) {
    const bool code_is_paged =
        regions.containing(reinterpret_cast<std::byte*>(position_->program_counter)) != nullptr;
    const bool explained = position_->in_system_call || (across && exact_addresses) ||
                           (code_is_paged ? period_ <= most_data_pages + most_code_pages
                                          : period_ <= most_data_pages &&
                                                may_span_distant_pages(position_->program_counter));
    if (explained) return Verdict::stalled;
  }
  if (across || !position_) {
    return repeats_ > repeats_if_plausible ? Verdict::stalled : Verdict::unsure;
  }
  return period_ <= most_data_pages && repeats_ > repeats_if_unexplained ? Verdict::stalled
                                                                         : Verdict::unsure;
}

void StallDetector::seek_proof() {
  if (examinations_left_ > 0) return;
  examinations_left_ = examinations_of_a_proof;
  fingerprint_.reset();
}

StallDetector::Verdict StallDetector::examine_registers(pid_t thread) {
  std::optional<std::uint64_t> now;
  if (probe_blocked_thread(thread, 200) == position_) {
    const HeldThread held(thread, *position_);
    if (held.context() != nullptr) now = fingerprint(*held.context());
  }
  if (!now || std::exchange(fingerprint_, now).value_or(*now) != now) return Verdict::progress;
  proved_ = --examinations_left_ == 0;
  return Verdict::stalled;
}

void StallDetector::stand_back() {
  constexpr std::uint64_t repeats_of_a_pause = 512;
  examinations_left_ = 0;
  stalled_ = proved_ = false;
  repeats_ = 0;
  repeats_wanted_ = repeats_of_a_pause;
}

void StallDetector::restart() {
  stand_back();
  count_ = 0;
  repeats_wanted_ = 0;
}

}  // namespace faultline
