#include <utility>

#include "policies/replacement/parts/page_list.hpp"
#include "policies/replacement/registry.hpp"

namespace faultline {
namespace {

// The kernel frees this many pages at a time, and decides once for each batch whether to shrink the
// active list.
constexpr std::size_t reclaim_batch = 32;
constexpr std::size_t pages_per_gib = 1 << 18;

// Linux's reclaim of anonymous pages without the multi-generational LRU. docs/policies.md says what
// the model leaves out.
class TwoLists final : public Policy {
 public:
  explicit TwoLists(Pool& pool)
      : pool_(&pool), inactive_(pool), active_(pool), states_(pool), shadows_(pool) {}

  void on_hit(Frame frame, const Reference&) override { states_[frame].accessed = true; }

  void on_miss(const Reference& reference) override { evicted_at_ = shadows_.take(reference.page); }

  Frame choose_victim(const Reference*) override {
    if (evictions_++ % reclaim_batch == 0) {
      shrinking_active_ = std::exchange(refault_activated_, false) || inactive_is_low();
    }
    for (;;) {
      keep_pace_on_active();
      const Frame frame = inactive_.first_evictable();
      if (frame == no_frame) {
        deactivate_oldest();
        continue;
      }
      State& state = states_[frame];
      if (!std::exchange(state.accessed, false)) return frame;
      // The fault itself sets the accessed bit, so only a second sighting shows reuse.
      inactive_.erase(frame);
      place(frame, std::exchange(state.seen_accessed, true));
    }
  }

  void on_load(Frame frame, const Reference& reference) override {
    // The page would have stayed if the inactive list had also had the active list's frames.
    const bool refaulted = evicted_at_ && departures_ - *evicted_at_ <= active_.size();
    states_[frame] = {.accessed = !reference.speculative};
    place(frame, refaulted);
    refault_activated_ |= refaulted;
  }

  void on_remove(Frame frame, PageId page, Removal why) override {
    (states_[frame].active ? active_ : inactive_).erase(frame);
    if (why == Removal::discarded) return;
    shadows_.push_back(page, departures_++);
    // An older one is further away than any active list is long.
    shadows_.keep_newest(pool_->capacity());
  }

 private:
  struct State {
    bool accessed = false;       // The bit in the page table.
    bool seen_accessed = false;  // The kernel's PG_referenced.
    bool active = false;
  };

  void place(Frame frame, bool active) {
    states_[frame].active = active;
    (active ? active_ : inactive_).push_back(frame);
    if (active) ++departures_;
  }

  // The active list may be as long as the inactive one, or √(10 × GiB) times that from 1 GiB up.
  [[nodiscard]] bool inactive_is_low() const {
    const std::size_t gib = pool_->resident() / pages_per_gib;
    std::size_t ratio = 1;
    while ((ratio + 1) * (ratio + 1) <= 10 * gib) ++ratio;
    return inactive_.size() * ratio < active_.size();
  }

  // Both lists are scanned at rates in proportion to their lengths.
  void keep_pace_on_active() {
    if (!shrinking_active_) return;
    for (active_scan_due_ += active_.size();
         active_scan_due_ > inactive_.size() && !active_.empty(); deactivate_oldest()) {
      active_scan_due_ -= inactive_.size();
    }
  }

  // Being in use does not keep an anonymous page on the active list.
  void deactivate_oldest() {
    const Frame frame = active_.front();
    active_.erase(frame);
    states_[frame].accessed = false;
    place(frame, false);
  }

  const Pool* pool_;
  FrameList inactive_;
  FrameList active_;
  PerFrame<State> states_;
  PageList<std::uint64_t> shadows_;          // Evicted pages, with departures_ at the time.
  std::optional<std::uint64_t> evicted_at_;  // Of the page that is coming in.
  std::uint64_t departures_ = 0;             // From the inactive list, by eviction or activation.
  std::uint64_t evictions_ = 0;
  std::size_t active_scan_due_ = 0;  // In pages, times the length of the inactive list.
  bool shrinking_active_ = false;
  bool refault_activated_ = false;
};

}  // namespace

extern const PolicyInfo linux_policy{
    .name = "linux",
    .summary = "a model of Linux's active and inactive lists, with refault detection",
    .make = make_policy<TwoLists>};

}  // namespace faultline
