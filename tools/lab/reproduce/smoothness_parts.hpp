// What the files of the smoothness experiment share.
#pragma once

#include "tools/lab/reproduce/study.hpp"
#include "tools/lab/smoothness/analysis.hpp"
#include "tools/lab/smoothness/witnesses.hpp"

namespace faultline::tools {

/// Enough for a randomised policy's pool to recover from a new page.
inline constexpr std::size_t settling_rounds = 24;

struct EditCost {
  Estimate misses;  ///< On the original.
  Estimate extra;
};

EditCost cost_on(Study& study, const Witness& witness, const std::string& policy,
                 std::size_t frames, std::size_t seeds = 1);

/// Of one edit to each witness, and of the worst that a search finds on random references.
std::vector<EditCost> costs_of_one_edit(Study& study, const std::string& policy,
                                        std::size_t frames);

struct BoundCheck {
  Estimate extra;
  double allowed = 0;

  [[nodiscard]] bool broken() const { return extra.exceeds(allowed); }
};

/// The cost that comes nearest to breaking the bound, or breaks it most surely. The k misses that
/// fill the pool are not multiplied by α: that would allow any policy with α > 1 more than LRU's
/// worst, and the competitive ratios from which α comes hold without them.
BoundCheck closest_to(const SmoothnessBound& bound, std::span<const EditCost> costs,
                      std::size_t frames);

/// The parts that have a file of their own.
void show_smoothness_lower_bounds(Study& study);
void show_smoothed_lru(Study& study);
void show_smoothness_trade_off(Study& study);

}  // namespace faultline::tools
