#pragma once

#include <optional>

#include "policies/base/page_map.hpp"

namespace faultline {

/// The layers of a paging work function, with each page's residency and priority.
///
/// A layer is a run of pages in order of last reference, so all lie on one timeline, and merging
/// two only clears the flag that opens the later. A segment tree over the timeline makes every
/// operation logarithmic, amortised over compactions.
class Layers {
 public:
  /// A position on the timeline, valid until the next append.
  using Slot = std::uint32_t;

  explicit Layers(std::pmr::memory_resource* memory)
      : entries_(memory), tree_(memory), slots_(memory) {}

  [[nodiscard]] std::size_t layers() const { return layers_; }
  [[nodiscard]] std::size_t pages() const { return slots_.size(); }
  [[nodiscard]] std::optional<Slot> find(PageId page) const;
  [[nodiscard]] bool resident(Slot slot) const { return entries_[slot].resident; }
  /// A slot in the first layer and one in the last. They require a layer.
  [[nodiscard]] Slot oldest() const { return oldest_; }
  [[nodiscard]] Slot newest() const { return static_cast<Slot>(entries_.size() - 1); }

  /// Adds the layer {page}, resident. Requires a page that is in no layer.
  void append(PageId page, std::uint32_t priority);
  /// Merges a slot's layer into the one before it; the first layer is forgotten instead.
  void merge_down(Slot slot);
  /// Takes a page out, if it is in a layer. Requires that it does not open one.
  void erase(PageId page);
  /// Finds the first layer j, from that of `slot` on, such that layers 1 to j hold j resident
  /// pages. The one of least priority among those ceases to be resident, and is returned.
  PageId evict_from(Slot slot);

 private:
  struct Entry {
    PageId page = 0;
    std::uint32_t priority = 0;
    bool live = false;
    bool opens_layer = false;
    bool resident = false;
  };

  // Over a run of slots. The slack is the layers opened less the resident pages.
  struct Summary {
    std::uint64_t least = ~std::uint64_t{0};  // Priority, then slot, of a resident page.
    std::int32_t slack = 0;
    std::int32_t lowest_slack = 0;  // Over the run's prefixes, but for the empty one.
    bool opens_layer = false;
  };

  static Summary join(const Summary& left, const Summary& right);
  [[nodiscard]] Summary summary(std::size_t node) const;
  [[nodiscard]] Summary summary_through(Slot slot) const;
  [[nodiscard]] Slot first_without_slack(Slot from) const;
  [[nodiscard]] Slot layer_start(Slot slot) const;
  void refresh(Slot slot);
  void forget(Slot slot);
  void compact();

  std::pmr::vector<Entry> entries_;
  std::pmr::vector<Summary> tree_;  // Inner nodes; node tree_.size() + s is slot s.
  PageMap<Slot> slots_;
  std::size_t layers_ = 0;
  Slot oldest_ = 0;  // Opens the first layer.
};

}  // namespace faultline
