#pragma once

#include <condition_variable>
#include <list>

#include "runtime/kernel/event.hpp"
#include "runtime/kernel/fault.hpp"
#include "runtime/pager/lock.hpp"
#include "runtime/pager/mover.hpp"
#include "runtime/pager/page_ledger.hpp"

namespace faultline {

class ReadAhead;

/// Whether discarded pages are still in the page table, or a system call has just unmapped them.
enum class Mapped : bool { no_longer, still };

/// Makes the kernel follow the Residency. Every call takes the pager's lock held, and lets go of it
/// around I/O and while it waits. A thread never waits while it has a page claimed.
class Placement {
 public:
  Placement(Residency& residency, PageLedger& ledger, SwapSpace& swap, const Userfault& userfault,
            const PageDropper& dropper, const PinHint& may_be_pinned, std::size_t page_size,
            const ErrorReporter& report);

  /// Carries out the decisions made so far, and returns once the `needed` pages, which the caller
  /// has pinned, are mapped. It fails only on their account.
  MaybeFailure settle(Lock& lock, std::span<const PageId> needed = {});
  /// Also waits until no more frames are taken than the pool has, failed write-backs apart.
  void settle_within_capacity(Lock& lock);

  /// Writes the range's dirty pages to their store, and returns the first failure.
  MaybeFailure write_dirty(Lock& lock, const Area& area, PageRange range);
  /// Forgets the pages' content, in memory and in swap. Pinned ones are read afresh.
  void discard(Lock& lock, const Area& area, PageRange range, Mapped in_table = Mapped::still);

  /// A thread that needs a page may take it out of a read-ahead's line, so it must know of them.
  void add(ReadAhead& read_ahead) { read_aheads_.push_back(&read_ahead); }
  void remove(ReadAhead& read_ahead) { std::erase(read_aheads_, &read_ahead); }
  /// Whether a frame is free that no waiting thread needs.
  [[nodiscard]] bool has_spare_frame() const {
    return ledger_->frames_taken() + threads_without_frame_ < residency_->capacity();
  }

  /// Progress is announced whenever a move ends or a pin goes.
  void announce_progress();
  void await_progress(Lock& lock) { progress_.wait(lock); }
  void await_progress_briefly(Lock& lock) {
    progress_.wait_for(lock, std::chrono::milliseconds(1));
  }
  /// Raises the event at the next progress, unless it is withdrawn first.
  void raise_on_progress(const Event& event);
  void withdraw(const Event& event) { std::erase(progress_events_, &event); }

  [[nodiscard]] std::pmr::memory_resource* memory() const { return residency_->memory(); }
  /// In a forked child, which has neither the waiting threads nor the userfaultfd.
  void revive_in_child();

 private:
  friend class ReadAhead;

  struct Task {
    PageId page;
    bool needed;
  };
  /// What one thread needs while it moves pages. It is reused, since a fault cannot call malloc.
  struct Work {
    Mover mover;
    std::pmr::vector<Task> tasks;
    std::pmr::vector<PageMove> moves;
  };
  class Lease;
  enum class Obstacle { none, busy_page, no_frame_wanted, no_frame_needed };

  void take_stale(Work& work);
  Obstacle claim_moves(Work& work);
  MaybeFailure perform(Lock& lock, Work& work, std::span<const PageId> needed = {});
  void commit(const PageMove& move);
  void await_pages(Lock& lock, std::span<const PageId> pages);
  void release_swap(Lock& lock, std::pmr::vector<std::uint64_t>& offsets);

  Residency* residency_;
  PageLedger* ledger_;
  SwapSpace* swap_;
  const Userfault* userfault_;
  const PageDropper* dropper_;
  const PinHint* may_be_pinned_;
  std::size_t page_size_;
  const ErrorReporter* report_;
  std::condition_variable progress_;
  std::pmr::list<Work> idle_work_;
  std::pmr::vector<const Event*> progress_events_;
  std::pmr::vector<ReadAhead*> read_aheads_;
  std::size_t threads_without_frame_ = 0;
};

/// Borrows a Work for a scope that begins and ends with the lock held.
class Placement::Lease {
 public:
  explicit Lease(Placement& placement);
  Lease(const Lease&) = delete;
  Lease& operator=(const Lease&) = delete;
  ~Lease();

  Work& operator*() { return borrowed_.front(); }
  Work* operator->() { return &borrowed_.front(); }

 private:
  Placement* placement_;
  std::pmr::list<Work> borrowed_;
};

}  // namespace faultline
