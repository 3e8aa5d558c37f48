#pragma once

#include "policies/base/spec.hpp"
#include "policies/scheduling/partial_lru.hpp"

namespace faultline {

/// Kiniwa and Kameda's B(k), as printed in their Theorem 3.3: the cost of reordering plus the wait
/// for k resident pages to be requested, when references are uniform over `pages` pages.
struct CandidateTradeoff {
  double alpha = 1;
  double beta = 1;
  double pages = 0;

  /// Requires 1 <= k <= frames.
  [[nodiscard]] double cost(std::size_t k, std::size_t frames) const;
  /// The cheapest k with 1 < k < frames, or `frames` if there is none.
  [[nodiscard]] std::size_t best_k(std::size_t frames) const;
};

/// Shifting Requests to the Residence Interval: a victim's waiting requests are served before the
/// miss that evicts it. Subclasses say which page that is.
class Srri : public PartialLru {
 public:
  Move next() override;
  void on_remove(Frame frame) override;

 protected:
  Srri(Pool& pool, const Backlog& backlog, Spec& spec);

  /// A candidate, or no_frame to act as partial LRU.
  virtual Frame choose_victim() = 0;
  /// What the rule minimises, for a page with this demand.
  [[nodiscard]] std::uint64_t cost_of(const Demand& demand) const;
  /// Whether this many requests may still overtake the front one.
  [[nodiscard]] bool may_shift(std::uint64_t requests) const {
    return backlog().overtaken() + requests <= max_delay_;
  }
  void limit_delay(std::uint64_t max_delay) { max_delay_ = max_delay; }

 private:
  bool by_distance_;
  std::uint64_t max_delay_ = std::numeric_limits<std::uint64_t>::max();
  Frame victim_ = no_frame;
};

}  // namespace faultline
