#include "runtime/pager/stalls/stall_guard.hpp"

#include <algorithm>

namespace faultline {
namespace {

using namespace std::chrono_literals;

constexpr auto time_to_use_grip = 2ms;
constexpr auto grip_lifetime = 50ms;
constexpr auto census_interval = 10s;
constexpr std::uint64_t attempts_before_doubt = 16;
constexpr std::uint64_t attempts_if_proved = 256;
constexpr std::size_t frames_for_any_instruction = 4;

PageId key_of(pid_t thread) { return static_cast<PageId>(thread); }

}  // namespace

StallGuard::StallGuard(Residency& residency, const RegionTable& regions, const Userfault& userfault,
                       const ErrorReporter& report)
    : residency_(&residency),
      regions_(&regions),
      userfault_(&userfault),
      report_(&report),
      threads_(residency.memory()),
      grips_(residency.memory()) {}

void StallGuard::before_trap(const Fault& fault, PageId page, Clock::time_point now) {
  Thread& thread = threads_[key_of(fault.thread)];
  thread.last_active = now;
  thread.at_fault = true;
  const Frame frame = residency_->find(page);
  const bool lost = frame == no_frame || !residency_->mapped(frame);

  if (!thread.system_call.engaged()) watch_instruction(fault, thread, page, lost);
  const bool instruction_grips =
      thread.gripping == Gripping::mapped || thread.gripping == Gripping::pinned;
  if (lost && !instruction_grips && userfault_->serves_system_calls()) {
    const bool was_engaged = thread.system_call.engaged();
    const RetryDetector::Verdict verdict = thread.system_call.observe(fault);
    if (verdict != RetryDetector::Verdict::unchanged) release(fault.thread, thread);
    if (verdict == RetryDetector::Verdict::lap) {
      if (!was_engaged) residency_->count(page, &Stats::widenings);
      thread.gripping = Gripping::lap;
    }
  }
  expire(now);
}

void StallGuard::watch_instruction(const Fault& fault, Thread& thread, PageId page, bool lost) {
  const auto verdict =
      thread.instruction.observe(fault, lost, userfault_->exact_addresses(), *regions_);
  if (verdict == StallDetector::Verdict::progress) release(fault.thread, thread);
  if (verdict != StallDetector::Verdict::stalled) {
    if (lost) thread.given_up = 0;
    return;
  }
  if (thread.gripping == Gripping::no) residency_->count(page, &Stats::widenings);
  // Pins change which page is evicted, so they are the second resort.
  const bool pin = thread.gripping == Gripping::pinned || residency_->find(page) == no_frame;
  thread.gripping = pin ? Gripping::pinned : Gripping::mapped;
  for (const std::byte* address : thread.instruction.addresses()) {
    const PagedRegion* region = regions_->containing(address);
    if (region != nullptr)
      grip(fault.thread, residency_->find(region->page_containing(address)), pin);
  }
}

bool StallGuard::awaits_its_turn(pid_t thread) {
  const auto found = threads_.find(key_of(thread));
  if (found == threads_.end() || found->second.gripping != Gripping::lap) return false;
  if (!is_lapping(lapping_) || has_rested(lapping_, Clock::now() - grip_lifetime))
    lapping_ = thread;
  // One that may be a plain loop is not held up.
  if (lapping_ != thread && !found->second.system_call.is_sure())
    found->second.gripping = Gripping::no;
  return lapping_ != thread && found->second.gripping == Gripping::lap;
}

void StallGuard::after_trap(const Fault& fault, Frame frame, std::size_t pins_of_faults) {
  const auto found = threads_.find(key_of(fault.thread));
  if (found == threads_.end()) return;
  Thread& thread = found->second;
  thread.at_fault = thread.without_frame = false;
  if (!grips_.empty() || thread.gripping != Gripping::no) thread.last_active = Clock::now();
  if (thread.gripping == Gripping::no) return;
  // Laps leave as many frames free as they take, for the rest of the circle and for other threads.
  const std::size_t free_soon =
      residency_->capacity() - residency_->pinned_frames() + pins_of_faults - 1;
  if (thread.gripping == Gripping::lap && free_soon <= grips_.size()) {
    thread.gripping = Gripping::no;
    return thread.system_call.end_lap_at(fault.address);
  }
  grip(fault.thread, frame, thread.gripping != Gripping::mapped);
}

void StallGuard::grip(pid_t thread, Frame frame, bool pin) {
  if (frame == no_frame) return;
  auto found = std::ranges::find_if(
      grips_, [&](const Grip& held) { return held.thread == thread && held.frame == frame; });
  if (found == grips_.end()) {
    found = grips_.insert(found, {thread, frame, false});
    residency_->keep_mapped(frame);
  }
  if (pin && !std::exchange(found->pinned, true)) residency_->pin(frame);
}

template <typename Chosen>
bool StallGuard::release_if(Chosen chosen) {
  return std::erase_if(grips_, [&](const Grip& held) {
           if (!chosen(held)) return false;
           if (held.pinned) residency_->unpin(held.frame);
           residency_->release_mapped(held.frame);
           return true;
         }) > 0;
}

void StallGuard::release(pid_t thread, Thread& state) {
  state.gripping = Gripping::no;
  release_if([&](const Grip& held) { return held.thread == thread; });
}

bool StallGuard::is_lapping(pid_t thread) const {
  const auto found = threads_.find(key_of(thread));
  return thread == lapping_ && found != threads_.end() && found->second.system_call.engaged();
}

bool StallGuard::has_rested(pid_t thread, Clock::time_point since) {
  const auto found = threads_.find(key_of(thread));
  return found == threads_.end() || (!found->second.at_fault && found->second.last_active < since);
}

bool StallGuard::loosen(pid_t thread, bool give_up_own) {
  Thread& state = threads_[key_of(thread)];
  state.without_frame = true;
  const auto used_by = Clock::now() - time_to_use_grip;
  const auto foreign = [&](const Grip& held) { return held.pinned && held.thread != thread; };
  // Of two threads that wait for each other's frames, the same one always wins.
  const auto rank = [&](pid_t one) { return std::pair(!is_lapping(one), one); };
  const auto forfeited = [&](const Grip& held) {
    if (!foreign(held) || is_lapping(held.thread)) return false;
    return has_rested(held.thread, used_by) ||
           (rank(thread) < rank(held.thread) && threads_.at(key_of(held.thread)).without_frame);
  };
  expire(Clock::now());
  if (release_if(forfeited)) return true;
  if (!give_up_own || std::ranges::any_of(grips_, foreign)) return false;

  bool first = true;
  if (!release_if([&](const Grip& held) { return held.pinned && std::exchange(first, false); })) {
    return false;
  }
  if (++state.given_up >= attempts_before_doubt) doubt_stall(thread, state);
  return true;
}

// The pool does not hold what seems to be one instruction. Only proof may fail the fault.
void StallGuard::doubt_stall(pid_t thread, Thread& state) {
  const auto too_small = [&] {
    return Message() << "one instruction needs more pages at once than the pool has unpinned "
                        "frames (it has "
                     << residency_->capacity() << " in all); give it at least "
                     << frames_for_any_instruction;
  };
  const std::optional<BlockedThread>& position = state.instruction.position();
  // Laps get any system call through, but they need two frames.
  const bool has_one_frame = grips_.empty();
  if (state.instruction.proved() || (has_one_frame && position && position->writes_finished)) {
    if (state.given_up < attempts_if_proved) return;
    throw Error(ErrorKind::pool_exhausted, std::string(too_small().text()));
  }
  const bool in_instruction = position && !position->in_system_call;
  if (in_instruction) {
    // Giving up the oldest grip gets a loop on meanwhile.
    if (state.given_up < state.given_up_at_proof) return;
    state.given_up_at_proof = 4 * state.given_up;
    if (has_room_for_signal(position->stack_pointer)) return state.instruction.seek_proof();
  }

  const bool may_never_end = position && !in_instruction
                                 ? has_one_frame
                                 : residency_->capacity() < frames_for_any_instruction;
  if (may_never_end && !std::exchange(warned_, true)) {
    const Message warning = Message()
                            << "if the program makes no progress, then " << too_small().text();
    (*report_)(ErrorKind::pool_exhausted, warning.text());
  }
  if (in_instruction) return;
  state.instruction.stand_back();
  release(thread, state);
}

void StallGuard::forget(pid_t thread) {
  threads_.erase(key_of(thread));
  release_if([&](const Grip& held) { return held.thread == thread; });
}

bool StallGuard::release_all() {
  return release_if([](const Grip&) { return true; });
}

// A thread that never faults again, or has exited, cannot say that it is done.
void StallGuard::expire(Clock::time_point now) {
  if (now < next_expiry_) return;
  next_expiry_ = now + time_to_use_grip;
  release_if([&](const Grip& held) { return has_rested(held.thread, now - grip_lifetime); });
  if (now < next_census_) return;
  next_census_ = now + census_interval;
  boost::unordered::erase_if(threads_, [&](const auto& entry) {
    return !entry.second.at_fault && entry.second.last_active < now - census_interval;
  });
}

void StallGuard::on_remove(Frame frame, PageId, Removal) {
  std::erase_if(grips_, [&](const Grip& held) { return held.frame == frame; });
}

}  // namespace faultline
