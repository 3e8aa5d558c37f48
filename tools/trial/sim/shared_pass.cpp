#include "tools/trial/sim/shared_pass.hpp"

#include <algorithm>

#include "policies/replacement/registry.hpp"
#include "tools/trial/sim/lru_stack.hpp"
#include "tools/trial/warmup.hpp"

namespace faultline::tools {

bool can_share_pass(const Trial& trial) {
  return builtin_policies().find(trial.policy) == find_policy("lru") && trial.track == "declared" &&
         trial.prefetch == "none" && !trial.queue && trial.frames <= LruStack::largest_pool;
}

std::vector<Result> simulate_together(const Trace& trace, std::span<const Trial> trials,
                                      ColdCount cold) {
  if (trials.size() == 1) return {simulate(trace, trials.front(), cold)};
  std::vector<std::size_t> sizes(trials.size());
  std::ranges::transform(trials, sizes.begin(), &Trial::frames);
  std::ranges::sort(sizes);

  LruStack stack(sizes);
  const CountedPart part = walk_with_warmup(
      trace, trials.front().warmup,
      [&](const TraceEntry& access) {
        for (PageId i = 0; i < access.pages; ++i) stack.touch(access.page + i, access.write);
      },
      [&](PageId freed) { stack.discard(freed); }, [&] { stack.restart_counts(); });
  const std::vector<Stats> stats = stack.stats();

  std::vector<Result> results;
  for (const Trial& trial : trials) {
    const auto index = std::ranges::lower_bound(sizes, trial.frames) - sizes.begin();
    Result& result = results.emplace_back(Result{.trace = trace.name(),
                                                 .trial = trial,
                                                 .stats = stats[static_cast<std::size_t>(index)],
                                                 .cold_misses = stack.cold_misses()});
    part.end_in(result);
    result.seconds /= static_cast<double>(trials.size());
  }
  return results;
}

}  // namespace faultline::tools
