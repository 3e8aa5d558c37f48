#include "runtime/pager/faults/transient_pins.hpp"

namespace faultline {

TransientPins::FaultPin::FaultPin(TransientPins& pins, const PoolLock& lock, PageId page)
    : pins_(&pins), lock_(&lock), frame_(lock->residency.find(page)) {
  lock->residency.pin(frame_);
  ++pins.state_.with(lock).of_faults;
}

TransientPins::FaultPin::~FaultPin() {
  (*lock_)->residency.unpin(frame_);
  --pins_->state_.with(*lock_).of_faults;
}

TransientPins::TransientPins(FramePool& pool) {
  const PoolLock lock(pool);
  lock->residency.add_listener(state_.with(lock).stalls.emplace(lock->residency, lock->regions,
                                                                pool.userfault(), pool.reporter()));
}

bool TransientPins::catch_up_with_queues(const PoolLock& lock) {
  bool released = false;
  for (RequestSource* queue : queues(lock)) released = queue->catch_up(lock) || released;
  return released;
}

bool TransientPins::release_idle(const PoolLock& lock) {
  return catch_up_with_queues(lock) || stalls(lock).release_all();
}

bool TransientPins::await_any(PoolLock& lock) {
  if (release_idle(lock)) return true;
  if (of_faults(lock) == 0) return false;
  lock.await_progress();
  return true;
}

// The program's pins may go too, but a fault must not hang on that hope.
void TransientPins::await_frame(PoolLock& lock, const Fault& fault, PageId page) {
  while (stalls(lock).awaits_its_turn(fault.thread)) lock.await_progress_briefly();
  std::optional<Clock::time_point> deadline;
  while (!lock->residency.has_room() && lock->residency.find(page) == no_frame) {
    if (catch_up_with_queues(lock) || stalls(lock).loosen(fault.thread, of_faults(lock) == 0))
      continue;
    const auto now = Clock::now();
    if (!deadline || of_faults(lock) > 0) deadline = now + patience;
    if (now > *deadline) return;
    lock.await_progress_briefly();
  }
}

}  // namespace faultline
