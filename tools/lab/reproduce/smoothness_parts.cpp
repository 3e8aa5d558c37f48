#include "tools/lab/reproduce/smoothness_parts.hpp"

#include <algorithm>

#include "tools/lab/reproduce/sequences.hpp"

namespace faultline::tools {

EditCost cost_on(Study& study, const Witness& witness, const std::string& policy,
                 std::size_t frames, std::size_t seeds) {
  const Trial trial{.policy = policy, .frames = frames};
  const auto before = study.misses_by_seed(trace_of("a witness", witness.original), trial, seeds);
  auto extra = study.misses_by_seed(trace_of("its edited twin", witness.edited), trial, seeds);
  std::ranges::transform(extra, before, extra.begin(), std::minus<>{});
  return {Estimate::of(before), Estimate::of(extra)};
}

std::vector<EditCost> costs_of_one_edit(Study& study, const std::string& policy,
                                        std::size_t frames) {
  study.progress("searching for the worst edit under " + policy);
  const Sensitivity found = analyse(uniform_over(frames + 1, 12 * frames, study.seed()),
                                    {.policy = study.stand_in(policy),
                                     .frames = frames,
                                     .seed = study.seed(),
                                     .trials = 20,
                                     .search_steps = 80,
                                     .runs = 100});
  return {{found.misses, found.worst},
          cost_on(study, interrupted_loop(frames, 1, settling_rounds), policy, frames, 1000),
          cost_on(study, interrupted_loop(frames + frames / 2, 1, 2), policy, frames, 1000),
          // A search on a short sequence cannot see a cost that grows with the length.
          cost_on(study, fifo_divergence(frames, 500), policy, frames, 20),
          cost_on(study, shifted_phases(frames, 500), policy, frames, 20)};
}

BoundCheck closest_to(const SmoothnessBound& bound, std::span<const EditCost> costs,
                      std::size_t frames) {
  std::vector<BoundCheck> checks;
  for (const EditCost& cost : costs) {
    const double later_misses = std::max(0.0, cost.misses.value - static_cast<double>(frames));
    checks.push_back({cost.extra, bound.extra_allowed(later_misses)});
  }
  return std::ranges::max(checks, {}, [](const BoundCheck& check) {
    return check.extra.value - 2 * check.extra.margin - check.allowed;
  });
}

}  // namespace faultline::tools
