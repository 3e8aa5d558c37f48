#pragma once

#include "runtime/pager/pool/frame_pool.hpp"
#include "runtime/pager/stalls/stall_guard.hpp"

namespace faultline {

/// A queue, as the rest of the pager sees it.
class RequestSource {
 public:
  /// Cancels the region's requests.
  virtual void withdraw(const PoolLock& lock, PagedRegion& region) = 0;
  /// Releases the pages of a callback that has returned, and says whether there were any. A queue
  /// leaves this to whoever takes the lock next, which saves it blocking signals once more.
  virtual bool catch_up(const PoolLock& lock) = 0;

 protected:
  ~RequestSource() = default;
};

/// The pins that go by themselves, unlike a program's own: those of faults being served, of stalled
/// instructions, and of queues' callbacks. Whoever finds too few frames unpinned waits for them
/// here.
class TransientPins {
 public:
  /// How long a fault or a request waits for the program to release a pin of its own.
  static constexpr std::chrono::seconds patience{2};

  /// Pins a faulting page for a scope.
  class FaultPin {
   public:
    FaultPin(TransientPins& pins, const PoolLock& lock, PageId page);
    FaultPin(const FaultPin&) = delete;
    FaultPin& operator=(const FaultPin&) = delete;
    ~FaultPin();

    [[nodiscard]] Frame frame() const { return frame_; }

   private:
    TransientPins* pins_;
    const PoolLock* lock_;
    Frame frame_;
  };

  /// It must be destroyed before the pool, once no other thread uses that.
  explicit TransientPins(FramePool& pool);

  StallGuard& stalls(const PoolLock& lock) { return *state_.with(lock).stalls; }
  std::pmr::vector<RequestSource*>& queues(const PoolLock& lock) {
    return state_.with(lock).queues;
  }
  [[nodiscard]] std::size_t of_faults(const PoolLock& lock) const {
    return state_.with(lock).of_faults;
  }

  /// Returns whether any queue released pages.
  bool catch_up_with_queues(const PoolLock& lock);
  /// Releases what can be at once, and returns whether there was any.
  bool release_idle(const PoolLock& lock);
  /// Returns true once some pin may have gone, and false at once if all are the program's own.
  bool await_any(PoolLock& lock);
  /// Returns once the page is resident or could be, or patience is at an end.
  void await_frame(PoolLock& lock, const Fault& fault, PageId page);

 private:
  struct State {
    std::optional<StallGuard> stalls;
    std::pmr::vector<RequestSource*> queues{kernel_memory()};
    std::size_t of_faults = 0;
  };

  Guarded<State> state_;
};

}  // namespace faultline
