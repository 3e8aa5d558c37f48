#pragma once

#include <faultline/stats.hpp>

#include <optional>

#include "policies/base/page_map.hpp"
#include "policies/residency/cold_misses.hpp"
#include "tools/trial/sim/stack_slots.hpp"

namespace faultline::tools {

/// `lru` in pools of many sizes at once, with the counts that a Residency of each size would have.
///
/// A pool of k frames holds the top k places of one stack of pages by recency (Mattson and others).
/// A discarded page leaves a hole there, which is a free frame in each pool that reaches it. So an
/// event always concerns a run of neighbouring sizes, and is tallied at the two ends of that run.
class LruStack {
 public:
  static constexpr std::size_t largest_pool = std::size_t{1} << 30;

  /// `sizes` ascend, and there is at least one.
  explicit LruStack(std::vector<std::size_t> sizes);

  /// These four are Residency's, under `declared` tracking.
  void touch(PageId page, bool write);
  void discard(PageId page);
  void restart_counts();
  [[nodiscard]] std::optional<std::uint64_t> cold_misses() { return cold_.count(); }

  /// For each size.
  std::vector<Stats> stats();

 private:
  using Slot = StackSlots::Slot;
  /// An index into the sizes. Their number stands for a pool beyond them all.
  using SizeIndex = std::uint32_t;

  struct Entry {
    Slot slot = 0;
    SizeIndex dirty_from = 0;  // It is dirty in these pools, or was when it left them.
  };

  /// A count for each size, kept as the difference from the size before.
  class Tally {
   public:
    explicit Tally(std::size_t sizes) : steps_(sizes + 1) {}
    void add(SizeIndex from, SizeIndex to, std::int64_t amount = 1);
    [[nodiscard]] std::vector<std::uint64_t> totals() const;

   private:
    std::vector<std::int64_t> steps_;
  };

  struct Counts {
    explicit Counts(std::size_t sizes);

    std::uint64_t references = 0;
    Tally misses, evictions, writebacks, write_faults;
    std::vector<std::uint64_t> peaks;
  };

  [[nodiscard]] SizeIndex first_reaching(std::size_t depth) const;
  SizeIndex count_writebacks(Entry& entry, std::size_t depth);
  SizeIndex vacate(std::optional<Slot> slot, SizeIndex held_from);
  void note_peaks();
  void compact();

  std::vector<std::size_t> sizes_;
  SizeIndex beyond_;
  StackSlots slots_{0, 0};
  PageMap<Entry> entries_;
  std::vector<Slot> holes_;  // A heap, with the highest first.
  ColdMisses cold_{std::pmr::get_default_resource()};
  Tally resident_;
  bool has_grown_ = false;  // Since the peaks were noted.
  Counts counts_;
};

}  // namespace faultline::tools
