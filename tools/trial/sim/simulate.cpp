#include "policies/residency/residency.hpp"
#include "tools/trial/setup.hpp"
#include "tools/trial/sim/simulate_queue.hpp"

namespace faultline::tools {
namespace {

Result count_misses(const Trace& given, const Trial& trial) {
  const LifetimeTrace renamed(given);
  const Trace& trace = trace_for(trial, given, renamed);
  const std::vector<PageId> future = future_for(trace, trial);
  Residency residency(residency_options(trial, future));
  Result result{.trace = trace.name(), .trial = trial};
  result.seconds = seconds_of([&] {
    if (trial.queue) {
      result.queue = simulate_queue(trace, residency, lookahead_options(trial), [](auto&&) {});
      return;
    }
    trace.for_each(
        [&](const TraceEntry& access) {
          for (PageId i = 0; i < access.pages; ++i) residency.touch(access.page + i, access.write);
        },
        [&](PageId freed) { residency.discard(freed); });
  });
  result.trial.track = residency.tracking().to_string();
  result.stats = residency.final_stats();
  return result;
}

}  // namespace

Result simulate(const Trace& trace, const Trial& trial) {
  return blaming_offline_policy(trace, trial, [&] { return count_misses(trace, trial); });
}

}  // namespace faultline::tools
