#include "tools/lab/reproduce/smoothness_parts.hpp"

#include <algorithm>

#include "tools/lab/reproduce/sequences.hpp"

namespace faultline::tools {
namespace {

constexpr std::size_t witness_seeds = 1000;
constexpr std::size_t settling_rounds = 24;

}  // namespace

Estimate extra_misses_on(Study& study, const Witness& witness, const std::string& policy,
                         std::size_t frames, std::size_t seeds) {
  const Trial trial{.policy = policy, .frames = frames};
  const auto before = study.misses_by_seed(trace_of("a witness", witness.original), trial, seeds);
  auto extra = study.misses_by_seed(trace_of("its edited twin", witness.edited), trial, seeds);
  std::ranges::transform(extra, before, extra.begin(), std::minus<>{});
  return Estimate::of(extra);
}

Sensitivity worst_edit_for(Study& study, const std::string& policy, std::size_t frames) {
  study.progress("searching for the worst edit under " + policy);
  Sensitivity found =
      analyse(uniform_over(frames + 1, 12 * frames, study.seed()), {.policy = policy,
                                                                    .frames = frames,
                                                                    .seed = study.seed(),
                                                                    .trials = 20,
                                                                    .search_steps = 80,
                                                                    .runs = 250});
  const Witness loop = interrupted_loop(frames, 1, settling_rounds);
  const std::size_t seeds = found.asked.runs > 1 ? witness_seeds : 1;
  const Estimate extra = extra_misses_on(study, loop, policy, frames, seeds);
  if (extra.value > found.worst.value) {
    found.worst = extra;
    found.misses = Estimate::of(study.misses_by_seed(trace_of("a witness", loop.original),
                                                     {.policy = policy, .frames = frames}, seeds));
  }
  return found;
}

}  // namespace faultline::tools
