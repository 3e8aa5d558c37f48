#pragma once

#include <algorithm>
#include <cstddef>

namespace faultline {

/// When `adaptive` tracking hides pages. A hit trap costs nearly as much as a miss, so loads earn
/// the credit that hiding spends, and watching can never cost more than a few times the paging.
/// Loads for a queue or a pin earn none, since those name their references.
class WatchBudget {
 public:
  void on_load(std::size_t frames) { credit_ = std::min(credit_ + hides_a_load, frames); }
  void on_hide() { --credit_; }

  /// How many of the `mapped` pages to hide now, the oldest first. Never the newest.
  [[nodiscard]] std::size_t hides_due(std::size_t mapped, std::size_t resident,
                                      std::size_t frames) const {
    // Hits matter only to a policy that will soon have to choose.
    if (4 * resident < 3 * frames) return 0;
    const std::size_t batch = std::clamp<std::size_t>(frames / 32, 1, largest_batch);
    const std::size_t window = std::max<std::size_t>(1, frames * 3 / 5);
    if (mapped < window + batch || credit_ < batch) return 0;
    return std::min({mapped - window, credit_, 2 * batch});
  }

 private:
  static constexpr std::size_t hides_a_load = 6;
  // Pages that are unmapped together share one TLB flush.
  static constexpr std::size_t largest_batch = 128;

  std::size_t credit_ = 0;
};

}  // namespace faultline
