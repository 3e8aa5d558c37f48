#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <memory_resource>
#include <vector>

namespace faultline {

/// A queue of counters, of which all from any place to the back count down at once. A segment tree
/// over the steps between neighbours makes each operation logarithmic, amortised over compactions.
class Countdowns {
 public:
  explicit Countdowns(std::pmr::memory_resource* memory) : tree_(2, memory) {}

  void push_back(std::int64_t value) {
    if (end_ == leaves()) compact();
    const std::int64_t step = value - tree_[1].sum;
    set(end_++, {step, step});
  }

  void pop_front() {
    set(front_, {.sum = leaf(front_).sum});
    ++front_;
  }

  /// This and the next require a place in the queue, counted from its front.
  [[nodiscard]] std::int64_t at(std::size_t place) const {
    std::int64_t value = leaf(front_ + place).sum;
    for (std::size_t node = leaves() + front_ + place; node > 1; node /= 2) {
      if (node % 2 == 1) value += tree_[node - 1].sum;
    }
    return value;
  }

  void count_down_from(std::size_t place) {
    const std::int64_t step = leaf(front_ + place).sum - 1;
    set(front_ + place, {step, step});
  }

  /// How many counters there are up to the last one that has reached zero.
  [[nodiscard]] std::size_t through_last_zero() const {
    if (tree_[1].lowest > 0) return 0;
    std::size_t node = 1;
    for (std::int64_t before = 0; node < leaves();) {
      node *= 2;
      if (before + tree_[node].sum + tree_[node + 1].lowest <= 0) before += tree_[node++].sum;
    }
    return node - leaves() - front_ + 1;
  }

 private:
  struct Steps {
    std::int64_t sum = 0;
    std::int64_t lowest = INT64_MAX / 2;  // Of the running sums that end at a counter in the queue.
  };

  [[nodiscard]] std::size_t leaves() const { return tree_.size() / 2; }
  [[nodiscard]] const Steps& leaf(std::size_t slot) const { return tree_[leaves() + slot]; }

  void join_under(std::size_t node) {
    const Steps& left = tree_[2 * node];
    const Steps& right = tree_[2 * node + 1];
    tree_[node] = {left.sum + right.sum, std::min(left.lowest, left.sum + right.lowest)};
  }

  void set(std::size_t slot, Steps steps) {
    tree_[leaves() + slot] = steps;
    for (std::size_t node = (leaves() + slot) / 2; node > 0; node /= 2) join_under(node);
  }

  void compact() {
    const std::size_t size = end_ - front_;
    std::pmr::vector<Steps> tree(2 * std::bit_ceil(size + size / 3 + 4), tree_.get_allocator());
    for (std::size_t place = 0; place < size; ++place) {
      const std::int64_t step = place == 0 ? at(0) : leaf(front_ + place).sum;
      tree[tree.size() / 2 + place] = {step, step};
    }
    tree_.swap(tree);
    front_ = 0;
    end_ = size;
    for (std::size_t node = leaves() - 1; node > 0; --node) join_under(node);
  }

  std::pmr::vector<Steps> tree_;
  std::size_t front_ = 0;
  std::size_t end_ = 0;
};

}  // namespace faultline
