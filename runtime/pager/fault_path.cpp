#include "policies/base/finally.hpp"
#include "runtime/pager/engine.hpp"

namespace faultline {

Engine::Outcome Engine::serve(const Fault& fault) noexcept {
  const auto start = StallGuard::Clock::now();
  Lock lock(mutex_);
  while (paused_) placement_.progress().wait(lock);
  Area* area = areas_.containing(fault.address);
  if (area == nullptr) return Outcome::foreign;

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
  --area->faults_in_flight;
  const auto latency = StallGuard::Clock::now() - start;
  latencies_.add(latency);
  MissObserver* observer = miss_observer_;
  placement_.progress().notify_all();
  lock.unlock();

  if (failure) {
    report(failure->kind, failure->message.text());
    return Outcome::failed;
  }
  if (observer != nullptr) {
    observer->on_served(latency);
    if (trap == Residency::Trap::miss) observer->on_miss(fault);
  }
  return Outcome::served;
}

MaybeFailure Engine::resolve(Lock& lock, const Fault& fault, PageId page, Residency::Trap& trap,
                             StallGuard::Clock::time_point now) {
  catch_up_with_queues();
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
  std::optional<StallGuard::Clock::time_point> deadline;
  while (!residency_.has_room() && residency_.find(page) == no_frame) {
    if (catch_up_with_queues() || stalls_.loosen(fault.thread, pins_of_faults_ == 0)) continue;
    const auto now = StallGuard::Clock::now();
    if (!deadline || pins_of_faults_ > 0) deadline = now + patience_with_pins;
    if (now > *deadline) return;
    placement_.progress().wait_for(lock, std::chrono::milliseconds(1));
  }
}

}  // namespace faultline
