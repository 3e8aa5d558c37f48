#pragma once

#include <deque>

#include "runtime/kernel/failure.hpp"
#include "runtime/pager/pages/page_state.hpp"
#include "runtime/pager/pages/page_table_sweeper.hpp"
#include "runtime/pager/pages/page_task.hpp"
#include "runtime/pager/pages/region_table.hpp"

namespace faultline {

/// Records where each page really is, and says which step brings it nearer to where the Residency
/// wants it. Decisions are instant and tasks take time, so the two differ while tasks are under
/// way. A step is claimed and committed under the pool's lock, and performed outside it.
class PageLedger final : public ResidencyListener {
 public:
  PageLedger(Residency& residency, const RegionTable& regions, BackingTable& backings,
             const PageDropper& dropper, std::size_t page_size);

  /// Pages whose state may have fallen behind a decision. Whoever takes one out must see to it.
  std::pmr::vector<PageId>& unsettled() { return unsettled_; }
  [[nodiscard]] const PageMap<PageState>& states() const { return states_; }
  [[nodiscard]] PageState state_of(PageId page) const;
  /// Requires a page in the stash.
  [[nodiscard]] const std::byte* stashed(PageId page) const {
    return stash_.data(state_of(page).slot);
  }

  /// Requires a page that is not busy.
  [[nodiscard]] Step next_step(PageId page, PageState state) const;
  /// A page takes a frame from the start of its read until it has been written back, or drains.
  [[nodiscard]] bool has_free_frame() const { return frames_taken() < residency_->capacity(); }
  [[nodiscard]] bool over_capacity() const { return frames_taken() > residency_->capacity(); }
  [[nodiscard]] std::size_t frames_taken() const { return states_.size() - lingering_ - buffered_; }
  [[nodiscard]] static bool needs_frame(Step step, PageState state) {
    return step == Step::load || step == Step::fetch ||
           (step == Step::show && state.fate == Fate::early);
  }
  /// Whether a frame will come free without another decision.
  [[nodiscard]] bool frame_is_coming() const { return leaving_ > 0; }

  /// Some steps need a free frame. The task may have failed already.
  PageTask claim(PageId page, Step step, bool in_background = false);
  /// Returns what is worth reporting: the first of a series of failed write-backs.
  MaybeFailure commit(const PageTask& task);
  [[nodiscard]] static Failure describe(const PageTask& failed);

  /// Pages that drain or are early are in the transfer buffer: a few slots of the stash.
  [[nodiscard]] std::size_t buffer_size() const;
  [[nodiscard]] std::size_t buffer_room() const {
    return buffer_size() - std::min(buffered_, buffer_size());
  }
  [[nodiscard]] std::size_t largest_buffer_size() const { return largest_buffer_size_; }
  /// Claims the fetch of a page that is neither resident nor in memory.
  PageTask claim_early(PageId page);
  /// For an early page that is not resident, and will not be wanted after all.
  void dismiss(PageId page);
  /// Frees the frame of a dirty page that leaves and is in the stash, and counts its write-back.
  /// The caller sees to it that the page is expelled.
  void let_drain(PageId page);
  /// Whether the last few write-backs were slow, and none is failing.
  [[nodiscard]] bool writes_are_slow() const {
    return slowness_ >= slow_streak && !last_write_failure_;
  }

  /// Sends the longest-stuck page on its way again. False if none is stuck.
  bool retry_stuck_page();
  /// Tries again one page that the kernel had pinned; if that one goes, the next is tried.
  void retry_kernel_pinned_page();
  /// Why the last write-back failed, while any page is stuck.
  [[nodiscard]] MaybeFailure why_stuck() const;

  /// Forgets the content of a page that is not busy. The caller must unmap it, under the lock.
  void forget(const PagedRegion& region, PageId page);
  PageTableSweeper& sweeper() { return sweeper_; }

  void on_load(Frame frame, const Reference& reference) override;
  void on_remove(Frame frame, PageId page, Removal why) override;
  void on_hide(PageId page) override { unsettled_.push_back(page); }
  void on_prepare(PageId page) override { unsettled_.push_back(page); }

 private:
  static constexpr int slow_streak = 4;

  void count_write(const PageTask& task, PageState& state, std::uint64_t Stats::*counter);
  void note_kernel_pin(const PageTask& task, PageState& state);
  void set_fate(PageState& state, Fate fate);
  void vacate(const PagedRegion& region, PageId page, PageState& state);

  Residency* residency_;
  const RegionTable* regions_;
  BackingTable* backings_;
  std::size_t largest_buffer_size_;
  Stash stash_;
  PageTableSweeper sweeper_;
  PageMap<PageState> states_;  // Only pages that are in memory, or on their way there.
  std::pmr::vector<PageId> unsettled_;
  std::pmr::deque<PageId> stuck_order_;          // It may name pages that are stuck no longer.
  std::pmr::deque<PageId> kernel_pinned_order_;  // Likewise.
  std::size_t lingering_ = 0;
  std::size_t leaving_ = 0;
  std::size_t buffered_ = 0;
  std::size_t stuck_ = 0;
  int slowness_ = 0;  // Up with each slow write, and down with each quick one.
  MaybeFailure last_write_failure_;
};

}  // namespace faultline
