#include "tools/trial/setup.hpp"

#include "policies/replacement/registry.hpp"
#include "tools/text/reject.hpp"
#include "tools/traces/footprint.hpp"

namespace faultline::tools {

void fail_to_hold(const Trace& trace, const Trial& trial) {
  throw Error(ErrorKind::io,
              fmt::format("{}: out of memory: policy {} is offline, so it holds the whole trace; "
                          "use a shorter part of the trace, more memory, or a --policy such as "
                          "lru, which streams it",
                          trace.name(), trial.policy));
}

std::vector<PageId> future_for(const Trace& trace, const Trial& trial) {
  if (!is_offline(trial.policy)) return {};
  return blaming_offline_policy(trace, trial, [&] {
    std::vector<PageId> pages;
    trace.for_each([&](const TraceEntry& access) {
      if (pages.size() + access.pages > max_held_references) {
        reject("{}: policy {} holds the whole trace, and its limit is {} references", trace.name(),
               trial.policy, max_held_references);
      }
      for (PageId i = 0; i < access.pages; ++i) pages.push_back(access.page + i);
    });
    return pages;
  });
}

ResidencyOptions residency_options(const Trial& trial, std::span<const PageId> future) {
  return {.frames = trial.frames,
          .policy = trial.policy,
          .tracking = Tracking::parse(trial.track),
          .prefetch = trial.prefetch,
          .seed = trial.seed,
          .future = future};
}

LookaheadOptions lookahead_options(const Trial& trial) {
  const QueueSetting& queue = trial.queue.value();
  LookaheadOptions options{.lookahead = queue.lookahead,
                           .scheduler = queue.scheduler,
                           .arrivals = queue.arrivals,
                           .seed = trial.seed};
  if (!queue.prefetch) options.in_flight = 1;
  return options;
}

}  // namespace faultline::tools
