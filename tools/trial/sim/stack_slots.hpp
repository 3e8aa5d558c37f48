#pragma once

#include <bit>
#include <cstdint>
#include <vector>

namespace faultline::tools {

/// The places of a stack that grows at the top and shrinks anywhere. Each push takes the next slot
/// of a timeline. A bitmap has the slots that were removed, and a Fenwick tree counts them by word.
class StackSlots {
 public:
  using Slot = std::uint32_t;

  /// Starts with slots 0 to `size` - 1.
  StackSlots(Slot size, Slot capacity)
      : end_(size),
        capacity_(capacity),
        removed_(capacity / word_size + 1),
        tree_(removed_.size() + 1) {}

  [[nodiscard]] Slot size() const { return end_ - all_removed_; }
  [[nodiscard]] bool is_full() const { return end_ == capacity_; }
  [[nodiscard]] bool is_top(Slot slot) const { return slot + 1 == end_; }
  Slot push() { return end_++; }

  void remove(Slot slot) {
    removed_[slot / word_size] |= std::uint64_t{1} << slot % word_size;
    ++all_removed_;
    for (std::size_t node = slot / word_size; node > 0; node &= node - 1) ++tree_[node];
  }

  /// The top has depth 1. Requires a slot that has not been removed.
  [[nodiscard]] Slot depth_of(Slot slot) const {
    const std::size_t word = slot / word_size;
    auto removed_above = static_cast<Slot>(std::popcount(removed_[word] >> slot % word_size));
    for (std::size_t node = word + 1; node <= end_ / word_size; node += node & (~node + 1)) {
      removed_above += tree_[node];
    }
    return end_ - slot - removed_above;
  }

 private:
  static constexpr Slot word_size = 64;

  Slot end_;
  Slot capacity_;
  Slot all_removed_ = 0;
  std::vector<std::uint64_t> removed_;
  std::vector<Slot> tree_;  // A node covers the words from its own on, as many as its lowest bit.
};

}  // namespace faultline::tools
