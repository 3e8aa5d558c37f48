#include "runtime/pager/faults/fault_path.hpp"

#include <algorithm>

#include "runtime/pager/pool/read_ahead.hpp"

namespace faultline {

// The path of a fault. For a write that misses in a full pool it takes two rounds: in the first the
// victim leaves, and in the second the page comes into the frame that is now free.
MaybeFailure FaultPath::resolve(PoolLock& lock, const Fault& fault, PageId page, Findings& found) {
  // Look the page up. On a miss the policy chooses a victim, and a write marks the page dirty. This
  // only decides, and is all that the simulator does.
  if (lock->rehearsal) lock->rehearsal->before_reference(page);
  found.trap = lock->residency.trap(page, fault.write);
  if (found.trap == Residency::Trap::none && lock->ledger.state_of(page).place == Place::absent) {
    lock->residency.count(page, &Stats::miss_faults);  // Its read began for somebody else.
  }
  const TransientPins::FaultPin pin(*pins_, lock, page);
  if (found.trap == Residency::Trap::miss || found.trap == Residency::Trap::hit)
    advance_rehearsal(lock);

  // Claim the next step of each page that is not yet where the decision wants it. The ledger
  // has heard the decision, so the batch finds the victim among its unsettled pages.
  StepBatch batch(lock, {&page, 1}, StepBatch::Writes::may_lag);
  while (batch.claim()) {
    {
      const Unlocked unlocked(lock);
      batch.take_out();  // Evict: seal a dirty victim, write it to its backing, and unmap it.
      batch.bring_in();  // Load the page from its backing, and map it: writable only if dirty.
    }
    batch.commit();  // Record where the pages now are.
  }
  found.hiding = batch.watching();
  if (!batch.failure()) pins_->stalls(lock).after_trap(fault, pin.frame(), pins_->of_faults(lock));
  return batch.failure();
}

FaultPath::Result FaultPath::serve(const Fault& fault) noexcept {
  const auto start = Clock::now();
  std::optional<PoolLock> held(std::in_place, *pool_);
  PoolLock& lock = *held;
  if (mend_dropped_page(lock, fault)) return {Outcome::served};
  if (paused(lock)) {
    postpone(lock, fault);
    return {Outcome::postponed};
  }
  PagedRegion* region = lock->regions.containing(fault.address);
  // A store that came before its page was protected meets the protection when it is woken.
  if (region == nullptr || (fault.write && !lock->regions.is_readable(fault.address))) {
    return {Outcome::foreign};
  }

  ++lock->regions.usage_of(*region).faults_in_flight;
  State& state = state_.with(lock);
  BusyClock* const shared = state.observer != nullptr ? state.observer->shared_clock() : nullptr;
  BusyClock& clock = shared != nullptr ? *shared : state.clock;
  const BusyClock::Reading reading = clock.read(Clock::now());
  Findings found;
  MaybeFailure failure;
  try {
    const PageId page = region->page_containing(fault.address);
    prepare(lock, fault, page, start);
    failure = resolve(lock, fault, page, found);
  } catch (const Error& error) {
    failure = {error.kind(), Message() << error.what()};
  } catch (const std::exception& error) {
    failure = {ErrorKind::policy, Message() << "the policy failed: " << error.what()};
  }
  if (failure) pins_->stalls(lock).forget(fault.thread);
  --lock->regions.usage_of(*region).faults_in_flight;
  const auto end = Clock::now();
  const double hiding =
      found.hiding / std::chrono::duration<double>(std::max(end - start, Clock::duration(1)));
  const FaultCost cost{end - start, clock.account_for(reading, end),
                       found.trap == Residency::Trap::hit ? 1 : hiding};
  state.times.add(cost);
  MissObserver* observer = state.observer;
  lock.announce_progress();
  held.reset();

  if (failure) return {Outcome::failed, failure};
  if (observer != nullptr) {
    observer->on_served(cost);
    if (found.trap == Residency::Trap::miss) observer->on_miss(fault);
  }
  return {Outcome::served};
}

// Frees the frames that are held no longer, notices a stall, and waits if every frame is pinned.
void FaultPath::prepare(PoolLock& lock, const Fault& fault, PageId page, Clock::time_point now) {
  pins_->catch_up_with_queues(lock);
  lock->ledger.retry_kernel_pinned_page();
  if (!pool_->userfault().can_take_pages()) {
    const std::uint64_t pinned = lock->residency.pinned_frames() * pool_->page_size();
    if (const MaybeFailure warning = pin_lookout(lock).look(fault, pinned, now))
      pool_->report(*warning);
  }
  pins_->stalls(lock).before_trap(fault, page, now);
  pins_->await_frame(lock, fault, page);
}

// Go's runtime frees pages by a madvise that no stand-in sees. Such a page is mapped as far as the
// ledger knows, so its faults would come for ever: the program's, or that of a thread evicting it.
bool FaultPath::mend_dropped_page(const PoolLock& lock, const Fault& fault) const {
  const PagedRegion* region =
      fault.page_was_missing ? lock->regions.containing(fault.address) : nullptr;
  if (region == nullptr || !region->spans_process) return false;
  const PageState state = lock->ledger.state_of(region->page_containing(fault.address));
  const bool is_evicting = std::ranges::count(lock->threads_at_work, fault.thread) > 0;
  if (state.place != Place::mapped || ((state.busy || paused(lock)) && !is_evicting)) return false;
  std::byte* const page =
      fault.address - reinterpret_cast<std::uintptr_t>(fault.address) % system_page_size();
  return pool_->userfault().fill_if_missing(page, state.writable && !state.busy) || is_evicting;
}

void FaultPath::postpone(const PoolLock& lock, const Fault& fault) {
  const auto page = AddressRange::covering(fault.address, 1);
  AddressRange& all = state_.with(lock).postponed;
  if (all.size() == 0) all = page;
  all = {std::min(all.start, page.start), std::max(all.end, page.end)};
}

void FaultPath::resume(const PoolLock& lock) {
  State& state = state_.with(lock);
  state.paused = false;
  const AddressRange waiting = std::exchange(state.postponed, {});
  if (waiting.size() > 0) pool_->userfault().wake(waiting.bytes());
}

void FaultPath::observe(const PoolLock& lock, ResidencyListener* decisions, MissObserver* misses) {
  State& state = state_.with(lock);
  if (state.listener != nullptr) lock->residency.remove_listener(*state.listener);
  if (decisions != nullptr) lock->residency.add_listener(*decisions);
  state.listener = decisions;
  state.observer = misses;
}

}  // namespace faultline
