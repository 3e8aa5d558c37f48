#include "policies/residency/residency.hpp"
#include "tools/trial/setup.hpp"
#include "tools/trial/sim/simulate_queue.hpp"

namespace faultline::tools {
namespace {

Result count_misses(const Trace& given, const Trial& trial, ColdCount cold) {
  const LifetimeTrace renamed(given);
  const Trace& trace = trace_for(trial, given, renamed);
  const std::vector<PageId> future = future_for(trace, trial);
  Residency residency(residency_options(trial, future));
  if (cold == ColdCount::wanted) residency.count_cold_misses();
  Result result{.trace = trace.name(), .trial = trial};
  if (trial.queue) {
    Lookahead queue(residency, lookahead_options(trial));
    serve_trace(trace, trial.warmup, residency, queue, [](auto&&) {}).end_in(result);
    result.queue = queue.stats();
  } else {
    const CountedPart part = walk_with_warmup(
        trace, trial.warmup,
        [&](const TraceEntry& access) {
          for (PageId i = 0; i < access.pages; ++i) residency.touch(access.page + i, access.write);
        },
        [&](PageId freed) { residency.discard(freed); }, [&] { residency.restart_counts(); });
    part.end_in(result);
  }
  result.trial.track = residency.tracking().to_string();
  result.stats = residency.final_stats();
  result.cold_misses = residency.cold_misses();
  return result;
}

}  // namespace

Result simulate(const Trace& trace, const Trial& trial, ColdCount cold) {
  return blaming_offline_policy(trace, trial, [&] { return count_misses(trace, trial, cold); });
}

}  // namespace faultline::tools
