#pragma once

#include "runtime/pager/pool/step_batch.hpp"
#include "runtime/pager/pool/transfers.hpp"

namespace faultline {

/// Carries out decisions without waiting for their I/O. Reads and write-backs go through the stash,
/// and each that ends starts those that waited for its frame or its place in flight.
class ReadAhead {
 public:
  /// Call these two without the pool's lock. Throws Error.
  ReadAhead(FramePool& pool, std::size_t depth);
  ReadAhead(const ReadAhead&) = delete;
  ReadAhead& operator=(const ReadAhead&) = delete;
  /// Waits for the transfers in flight. Pages whose read has not begun are read when touched.
  ~ReadAhead();

  /// The one that the pool's rehearsal uses while it lasts; null if that reads nothing ahead.
  static std::unique_ptr<ReadAhead> for_rehearsal(FramePool& pool);

  /// Starts on the decisions made so far. Reads start in order. It also reads the `early` pages,
  /// each named once, which are neither resident nor in memory, and fit in the transfer buffer.
  void start(PoolLock& lock, std::span<const PageId> early = {});
  /// Has its own thread start on the unsettled pages but the first `kept`, and returns at once.
  void hand_over(const PoolLock& lock, std::size_t kept);
  /// Whether nothing is under way or about to be.
  [[nodiscard]] bool is_idle(const PoolLock& lock) const;
  /// Whether reads wait here that will start without another decision.
  [[nodiscard]] bool has_reads_coming(const PoolLock& lock) const;
  /// For a thread that needs the page now: see Transfers::overtake. Returns whether it did.
  bool overtake(PoolLock& lock, std::optional<PageId> page);

 private:
  struct Waiting {
    std::pmr::deque<PageId> reads;
    std::pmr::deque<PageId> write_backs;
    std::pmr::vector<PageId> handed_over;
    std::size_t starters = 0;  // Threads in start().
    bool closing = false;
  };

  void take_up(const PoolLock& lock, PageId page, StepBatch& at_once);
  void begin(const PoolLock& lock, const PageTask& task, StepBatch& at_once);
  void finish(PoolLock& lock, std::span<const PageTask> ended);

  FramePool* pool_;
  Guarded<std::optional<Waiting>> waiting_;  // It uses the pool's memory.
  Transfers transfers_;
};

/// After a reference, whose page is pinned: decides the next loads of the pool's rehearsal, if it
/// has one. The caller does not wait for them.
void advance_rehearsal(const PoolLock& lock);

/// ReadAhead::overtake, in whichever of the pool's has the page.
bool overtake_read_ahead(PoolLock& lock, std::optional<PageId> page);

}  // namespace faultline
