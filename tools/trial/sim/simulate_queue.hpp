#pragma once

#include "policies/scheduling/lookahead.hpp"
#include "tools/traces/trace.hpp"

namespace faultline::tools {

/// Takes actions until the queue is idle, calling `run` with each request whose turn has come.
template <typename Run>
void advance_queue(Lookahead& queue, bool draining, Run&& run) {
  using Kind = Lookahead::Action::Kind;
  for (auto action = queue.next(draining); action.kind != Kind::idle;
       action = queue.next(draining)) {
    if (action.kind == Kind::blocked) {
      throw Error(ErrorKind::pool_exhausted, "a queued request cannot get its frames");
    }
    if (action.kind != Kind::run) continue;
    run(queue.request(action.handle));
    queue.finish();
  }
}

/// Serves the whole trace through a queue, with no I/O to wait for.
template <typename Run>
QueueStats simulate_queue(const Trace& trace, Residency& table, const LookaheadOptions& options,
                          Run&& run) {
  Lookahead queue(table, options);
  trace.for_each([&](const TraceEntry& access) {
    queue.push(access.page, access.pages, access.write);
    advance_queue(queue, false, run);
  });
  advance_queue(queue, true, run);
  return queue.stats();
}

}  // namespace faultline::tools
