#pragma once

#include "runtime/pager/placement.hpp"
#include "runtime/pager/transfers.hpp"

namespace faultline {

/// Carries out decisions without waiting for their I/O. Reads and write-backs go through the stash,
/// and each that ends starts those that waited for its frame or its place in flight.
class ReadAhead {
 public:
  /// Call these two without the pager's lock, and the rest with it. Throws Error.
  ReadAhead(std::mutex& mutex, Placement& placement, PageLedger& ledger, std::size_t depth,
            std::size_t page_size, Features features);
  ReadAhead(const ReadAhead&) = delete;
  ReadAhead& operator=(const ReadAhead&) = delete;
  /// Waits for the transfers in flight. Pages whose read has not begun are read when touched.
  ~ReadAhead();

  /// Starts on the decisions made so far. Reads start in order.
  void start(Lock& lock);
  /// Whether reads wait here that will start without another decision.
  [[nodiscard]] bool has_reads_coming() const {
    return !waiting_->reads.empty() && (transfers_.in_flight() > 0 || ledger_->frame_is_coming());
  }
  /// For a thread that needs the page now: see Transfers::overtake. Returns whether it did.
  bool overtake(Lock& lock, PageId page);

 private:
  struct Waiting {
    std::pmr::deque<PageId> reads;
    std::pmr::deque<PageId> write_backs;
  };

  [[nodiscard]] Step step_for(PageId page) const;
  void take_up(PageId page, std::pmr::vector<PageMove>& at_once);
  void begin(PageId page, Step step, std::pmr::vector<PageMove>& at_once);

  std::mutex* mutex_;
  Placement* placement_;
  PageLedger* ledger_;
  std::optional<Waiting> waiting_;  // It uses the pager's memory, so it lives under the lock.
  std::size_t starters_ = 0;        // Threads in start().
  bool closing_ = false;
  Transfers transfers_;
};

}  // namespace faultline
