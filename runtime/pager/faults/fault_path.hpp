#pragma once

#include "runtime/pager/faults/fault_times.hpp"
#include "runtime/pager/faults/miss_observer.hpp"
#include "runtime/pager/faults/transient_pins.hpp"
#include "runtime/pager/io/kernel_pin_lookout.hpp"

namespace faultline {

/// Serves faults, however they were delivered, in many threads at once.
class FaultPath {
 public:
  enum class Outcome {
    served,
    failed,     ///< The thread must get SIGBUS, after a report of the failure.
    foreign,    ///< The address is not this pager's.
    postponed,  ///< The pager is paused, and wakes the thread when it resumes.
  };
  struct Result {
    Outcome outcome;
    MaybeFailure failure{};
  };

  FaultPath(FramePool& pool, TransientPins& pins)
      : pool_(&pool), pins_(&pins), state_(pool.may_be_pinned()) {}

  Result serve(const Fault& fault) noexcept;

  /// New faults wait from the one to the other. Those being served go on.
  void pause(const PoolLock& lock) { state_.with(lock).paused = true; }
  void resume(const PoolLock& lock);
  [[nodiscard]] bool paused(const PoolLock& lock) const { return state_.with(lock).paused; }

  /// Either may be null. They replace those that were given before.
  void observe(const PoolLock& lock, ResidencyListener* decisions, MissObserver* misses);
  [[nodiscard]] const FaultTimes& times(const PoolLock& lock) const {
    return state_.with(lock).times;
  }
  void restart_times(const PoolLock& lock) { state_.with(lock).times = {}; }
  KernelPinLookout& pin_lookout(const PoolLock& lock) { return state_.with(lock).pin_lookout; }

 private:
  struct State {
    explicit State(const KernelPinHint& may_be_pinned) : pin_lookout(may_be_pinned) {}

    KernelPinLookout pin_lookout;
    FaultTimes times;
    BusyClock clock;
    ResidencyListener* listener = nullptr;
    MissObserver* observer = nullptr;
    bool paused = false;
    AddressRange postponed;  // Spans the faults that came during the pause.
  };

  /// What a fault turned out to be.
  struct Findings {
    Residency::Trap trap = Residency::Trap::none;
    std::chrono::nanoseconds hiding{0};
  };

  MaybeFailure resolve(PoolLock& lock, const Fault& fault, PageId page, Findings& found);
  void prepare(PoolLock& lock, const Fault& fault, PageId page, Clock::time_point now);
  [[nodiscard]] bool mend_dropped_page(const PoolLock& lock, const Fault& fault) const;
  void postpone(const PoolLock& lock, const Fault& fault);

  FramePool* pool_;
  TransientPins* pins_;
  Guarded<State> state_;
};

}  // namespace faultline
