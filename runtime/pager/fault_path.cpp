#include "policies/base/finally.hpp"
#include "runtime/pager/engine.hpp"

namespace faultline {

Engine::Service Engine::serve(const Fault& fault) noexcept {
  const auto start = Clock::now();
  Lock lock(mutex_);
  if (paused_) {
    const auto page = AddressRange::covering(fault.address, 1);
    if (postponed_.size() == 0) postponed_ = page;
    postponed_ = {std::min(postponed_.start, page.start), std::max(postponed_.end, page.end)};
    return {Outcome::postponed};
  }
  Area* area = areas_.containing(fault.address);
  // A store that came before its page was protected meets the protection when it is woken.
  if (area == nullptr || (fault.write && !area->is_readable(fault.address))) {
    return {Outcome::foreign};
  }

  ++area->faults_in_flight;
  auto trap = Residency::Trap::none;
  MaybeFailure failure;
  try {
    failure = resolve(lock, fault, area->page_containing(fault.address), trap, start);
  } catch (const Error& error) {
    failure = {error.kind(), Message() << error.what()};
  } catch (const std::exception& error) {
    failure = {ErrorKind::policy, Message() << "the policy failed: " << error.what()};
  }
  if (failure) stalls_.forget(fault.thread);
  --area->faults_in_flight;
  const auto latency = Clock::now() - start;
  latencies_.add(latency);
  MissObserver* observer = miss_observer_;
  placement_.announce_progress();
  lock.unlock();

  if (failure) return {Outcome::failed, failure};
  if (observer != nullptr) {
    observer->on_served(latency);
    if (trap == Residency::Trap::miss) observer->on_miss(fault);
  }
  return {Outcome::served};
}

MaybeFailure Engine::resolve(Lock& lock, const Fault& fault, PageId page, Residency::Trap& trap,
                             Clock::time_point now) {
  catch_up_with_queues();
  ledger_.retry_refused_page();
  if (!userfault_.can_take_pages()) {
    const MaybeFailure warning =
        pin_lookout_.look(fault, residency_.pinned_frames() * page_size_, now);
    if (warning) report(warning->kind, warning->message.text());
  }
  stalls_.before_trap(fault, page, now);
  wait_for_frame(lock, fault, page);

  // Decide: look the page up, and let the policy choose what leaves.
  trap = residency_.trap(page, fault.write);
  if (trap == Residency::Trap::none && ledger_.state_of(page).place == Place::absent) {
    residency_.count(page, &Stats::miss_faults);  // Its read began for somebody else.
  }

  // Act: write back and unmap the victims, then read and map the page.
  const Frame frame = residency_.find(page);
  residency_.pin(frame);
  ++pins_of_faults_;
  const Finally unpin([&] {
    residency_.unpin(frame);
    --pins_of_faults_;
  });
  MaybeFailure failure = placement_.settle(lock, {&page, 1});
  if (!failure) stalls_.after_trap(fault, frame);
  return failure;
}

// Other faults' pins go by themselves. The program's may, but a fault must not hang on that hope.
void Engine::wait_for_frame(Lock& lock, const Fault& fault, PageId page) {
  std::optional<Clock::time_point> deadline;
  while (!residency_.has_room() && residency_.find(page) == no_frame) {
    if (catch_up_with_queues() || stalls_.loosen(fault.thread, pins_of_faults_ == 0)) continue;
    const auto now = Clock::now();
    if (!deadline || pins_of_faults_ > 0) deadline = now + patience_with_pins;
    if (now > *deadline) return;
    placement_.await_progress_briefly(lock);
  }
}

// It keeps the lock, so that nobody maps the page meanwhile.
bool Engine::fail_accesses(std::byte* address) noexcept {
  constexpr std::chrono::milliseconds time_to_fail{20};
  const AddressRange range = AddressRange::covering(address, 1);
  const std::span page(range.data(), range.size());
  Lock lock(mutex_);
  const Area* area = nullptr;
  PageState state;
  while ((area = paused_ ? nullptr : areas_.containing(address)) != nullptr) {
    state = ledger_.state_of(area->page_containing(address));
    if (!state.busy || state.in_background) break;
    placement_.await_progress(lock);
  }
  const bool absent = area != nullptr && state.place != Place::mapped;
  const bool covers = absent && !userfault_.can_poison();
  if (covers && area->parts != nullptr) return false;  // Its protection could not be restored.
  try {
    if (covers) cover_with_bus_errors(page);
    const bool poisoned = absent && userfault_.poison(page);
    userfault_.wake(page);
    if (covers || poisoned) std::this_thread::sleep_for(time_to_fail);
    if (poisoned) PageDropper::drop(page.data(), page.size());
    if (covers) uncover(page, area->writable, [&] { userfault_.watch(page); });
  } catch (const Error& error) {
    die(Message() << error.what());
  }
  return true;
}

}  // namespace faultline
