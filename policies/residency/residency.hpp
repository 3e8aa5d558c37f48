#pragma once

#include <faultline/policy.hpp>
#include <faultline/stats.hpp>

#include <optional>
#include <string>

#include "policies/base/page_map.hpp"
#include "policies/base/random.hpp"
#include "policies/prefetch/prefetcher.hpp"
#include "policies/residency/cold_misses.hpp"
#include "policies/residency/frame_index.hpp"
#include "policies/residency/tracking.hpp"
#include "policies/residency/watch_budget.hpp"

namespace faultline {

inline constexpr std::size_t max_frames = std::size_t{1} << 31;

/// Hears of each decision as it is made. It must not call back into the table to change it.
class ResidencyListener {
 public:
  /// The policy has seen a reference; for a miss this comes after on_load.
  virtual void on_reference(Frame /*frame*/, const Reference& /*reference*/, bool /*missed*/) {}
  virtual void on_load(Frame /*frame*/, const Reference& /*reference*/) {}
  virtual void on_remove(Frame /*frame*/, PageId /*page*/, Removal /*why*/) {}
  /// The page stays resident but must leave the page table.
  virtual void on_hide(PageId /*page*/) {}
  /// The page is to be mapped, or made writable, before anybody touches it.
  virtual void on_prepare(PageId /*page*/) {}
  /// A trap showed the first write to a mapped page. It is not a reference.
  virtual void on_first_write(PageId /*page*/) {}
  /// These pages, resident or not, have lost their content. Only a pager says this.
  virtual void on_discard(PageId /*first*/, std::uint64_t /*count*/) {}
  /// One of the pool's counts went up on account of `page`.
  virtual void on_count(PageId /*page*/, std::uint64_t Stats::* /*count*/) {}
  /// The miss that was counted last is its page's first touch.
  virtual void on_cold_miss() {}

 protected:
  ~ResidencyListener() = default;
};

/// Says which pages queued requests have been promised.
class FrameHolder {
 public:
  virtual bool holds(Frame frame) = 0;

 protected:
  ~FrameHolder() = default;
};

struct ResidencyOptions {
  std::size_t frames = 0;
  std::string policy = "lru";
  PolicyFactory make_policy{};  ///< If set, `policy` only supplies its name and parameters.
  Tracking tracking{Tracking::Mode::declared};
  std::string prefetch = "none";
  std::uint64_t seed = 1;
  std::span<const PageId> future{};  ///< Must outlive the table.
  /// Whether a predicted page can be loaded. Unset, all can.
  std::function<bool(PageId)> can_prefetch{};
  std::pmr::memory_resource* memory = std::pmr::get_default_resource();
  /// A pager turns this off and counts the writes that it really makes.
  bool counts_writebacks = true;
  /// A recording is for other pools too, so `automatic` then watches even a pool that has room.
  bool is_recorded = false;
};

/// The one decision core: which pages are resident, mapped and dirty, and all the counts. The
/// simulator drives it alone; the pager drives it and makes the kernel follow. Not thread-safe.
class Residency final : public Pool {
 public:
  enum class Trap { none, miss, hit, first_write };

  /// Throws Error for a bad size, policy, prefetcher or combination.
  explicit Residency(ResidencyOptions options);
  Residency(const Residency&) = delete;
  Residency& operator=(const Residency&) = delete;
  ~Residency();

  /// The simulator's load or store: declares it under `declared`, then traps if hardware would.
  void touch(PageId page, bool write);
  /// A load or store reached the pager. Afterwards the page is resident and mapped.
  Trap trap(PageId page, bool write) { return trap(find(page), page, write); }
  /// The workload names a reference to a resident page. A miss is left to its trap.
  void declare(Frame frame, bool write);
  /// A reference that needs no trap, hit or miss: a queued request or a pin. It predicts nothing.
  /// If `holder` holds the policy's victim, nothing changes and the result is no_frame: the miss is
  /// postponed, and repeating the call resumes it without asking the policy again.
  Frame request(PageId page, bool write, FrameHolder* holder = nullptr);
  /// Loads absent pages on a hint, as many as fit in half of the evictable pool.
  void prefetch(std::span<const PageId> pages);

  /// While a guide tells the policy of hits by foresee_hit, none is watched for or passed on, and
  /// the prefetcher rests.
  void set_guided(bool guided) { is_guided_ = guided; }
  /// These two tell the policy of a reference that is still to come, so they count none. The second
  /// counts a prefetch. It returns false if the page cannot be loaded, or as for `request`.
  void foresee_hit(Frame frame, bool write, bool to_be_mapped);
  bool foresee_miss(const Reference& reference, bool to_be_mapped, FrameHolder* holder);

  /// Evicts the policy's choice although the pool is not full. False if no page is evictable.
  bool shed();
  /// Forgets a page whose content is gone, pinned or not. An absent page is ignored.
  void discard(PageId page);
  /// For a range whose resident pages are being discarded: the absent ones lose their content too.
  void announce_discard(PageId first, std::uint64_t count);
  /// For a forked child, whose parent counts the use of the pages that were prefetched so far.
  void disown_prefetches() {
    for (Slot& slot : slots_) slot.awaits_use = false;
  }
  void mark_clean(Frame frame) { slots_[frame].dirty = false; }
  /// Throws Error if more than `frames` pages are pinned.
  void resize(std::size_t frames);

  /// A pinned page is neither evicted nor hidden; one kept mapped is only not hidden. Both nest.
  void pin(Frame frame);
  void unpin(Frame frame);
  void keep_mapped(Frame frame) { ++slots_[frame].keeps; }
  void release_mapped(Frame frame);

  /// Restarts the policy's random draws, so that two runs can be given the same ones.
  void reseed(std::uint64_t seed) { random_ = Random(seed); }

  void add_listener(ResidencyListener& listener) { listeners_.push_back(&listener); }
  void remove_listener(ResidencyListener& listener) { std::erase(listeners_, &listener); }

  /// Whether a miss could be served now, without waiting for a pin to go.
  [[nodiscard]] bool has_room() const { return pinned_frames_ < capacity_; }
  [[nodiscard]] std::size_t pinned_frames() const { return pinned_frames_; }
  [[nodiscard]] bool evicts_unasked() const { return policy_->evicts_unasked(); }
  /// These require an occupied frame.
  [[nodiscard]] bool mapped(Frame frame) const { return slots_[frame].mapped; }
  [[nodiscard]] bool dirty(Frame frame) const { return slots_[frame].dirty; }
  [[nodiscard]] bool pinned(Frame frame) const { return slots_[frame].pins > 0; }
  /// Every occupied frame is below this.
  [[nodiscard]] Frame frame_limit() const { return static_cast<Frame>(slots_.size()); }
  [[nodiscard]] bool occupied(Frame frame) const {
    return frame < slots_.size() && slots_[frame].occupied;
  }

  /// Adds one to a count on account of `page`. A pager adds what only it can see.
  void count(PageId page, std::uint64_t Stats::*counter);
  /// Makes cold_misses() known, at the cost of a table of every page. Call it before any reference.
  void count_cold_misses() { cold_.emplace(memory_); }
  /// Ends a warm-up: every count starts again from zero, and no decision changes.
  void restart_counts();
  [[nodiscard]] Stats stats() const;
  /// The misses that were a page's first touch, or its first since it was discarded.
  [[nodiscard]] std::optional<std::uint64_t> cold_misses() {
    return cold_ ? cold_->count() : std::nullopt;
  }
  /// The counts of a finished run: prefetched pages that still wait for a reference are unused.
  [[nodiscard]] Stats final_stats() const;
  /// With `automatic` and the default window resolved.
  [[nodiscard]] Tracking tracking() const;

  [[nodiscard]] std::size_t capacity() const override { return capacity_; }
  [[nodiscard]] std::size_t resident() const override { return frames_.size(); }
  [[nodiscard]] Frame find(PageId page) const override {
    return frames_.find(
        page, [&](Frame frame) { return slots_[frame].page == page && slots_[frame].occupied; });
  }
  [[nodiscard]] PageId page_in(Frame frame) const override;
  [[nodiscard]] bool evictable(Frame frame) const override {
    return occupied(frame) && slots_[frame].pins == 0 && frame != in_use_;
  }
  void evict(Frame frame) override;
  std::uint64_t random_below(std::uint64_t bound) override { return random_.below(bound); }
  [[nodiscard]] std::span<const PageId> future() const override { return future_; }
  [[nodiscard]] bool hides_hits() const override {
    return tracking_.mode == Tracking::Mode::window || tracking_.mode == Tracking::Mode::adaptive;
  }
  [[nodiscard]] std::pmr::memory_resource* memory() const override { return memory_; }

 private:
  struct Slot {
    PageId page = 0;
    std::uint32_t pins = 0;
    std::uint16_t keeps = 0;
    bool occupied : 1 = false;
    bool mapped : 1 = false;
    bool in_window : 1 = false;
    bool dirty : 1 = false;
    bool awaits_use : 1 = false;  // Prefetched and not yet referenced.
    bool counts_use : 1 = true;   // False if that prefetch is no longer in the counts.
  };

  struct PostponedMiss {
    Reference reference;
    Frame victim = no_frame;
  };

  Trap trap(Frame frame, PageId page, bool write);
  Sighting hit(Frame frame, const Reference& reference);
  void tell_policy_of_hit(Frame frame, const Reference& reference);
  Frame miss(const Reference& reference, FrameHolder* holder);
  Frame admit(const Reference& reference, FrameHolder* holder);
  bool make_room(const Reference& reference, FrameHolder* holder);
  void undo_postponed_miss();
  void remove(Frame frame, Removal why);
  void count_if_cold(PageId page);
  void count_unobserved_prefetch(PageId page);
  void predict(Frame frame, Sighting sighting);
  void map(Frame frame);
  void return_to_window(Frame frame);
  [[nodiscard]] std::size_t hides_due() const;
  [[nodiscard]] std::size_t window_size() const;

  std::pmr::memory_resource* memory_;
  std::size_t capacity_;
  bool counts_writebacks_;
  Tracking tracking_;
  std::span<const PageId> future_;
  std::function<bool(PageId)> can_prefetch_;
  Random random_;
  std::string policy_name_;

  FrameIndex frames_;
  std::pmr::vector<Slot> slots_;
  std::pmr::vector<Frame> free_frames_;
  FrameList window_;  // Mapped frames, oldest first, less those that a pin or keep holds open.
  WatchBudget watch_budget_;
  std::size_t pinned_frames_ = 0;
  bool is_guided_ = false;
  Frame in_use_ = no_frame;
  std::optional<PostponedMiss> postponed_;
  Stats stats_;
  std::size_t earlier_peak_ = 0;  // Of the resident frames, before the counts were restarted.
  std::optional<ColdMisses> cold_;

  std::pmr::vector<ResidencyListener*> listeners_;
  std::pmr::vector<PageId> predicted_;
  std::pmr::vector<Frame> prefetch_batch_;
  std::unique_ptr<Prefetcher> prefetcher_;
  std::unique_ptr<Policy> policy_;
};

}  // namespace faultline
