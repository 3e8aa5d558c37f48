#pragma once

#include "policies/scheduling/lookahead.hpp"
#include "tools/trial/warmup.hpp"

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

/// Serves the whole trace through a queue, with no I/O to wait for. The queue is drained at the end
/// of a warm-up, so that each request is wholly on one side of it.
template <typename Run>
CountedPart serve_trace(const Trace& trace, std::uint64_t warmup, Residency& table,
                        Lookahead& queue, Run&& run) {
  const CountedPart part = walk_with_warmup(
      trace, warmup,
      [&](const TraceEntry& access) {
        queue.push(access.page, access.pages, access.write);
        advance_queue(queue, false, run);
      },
      [](PageId) {},
      [&] {
        advance_queue(queue, true, run);
        queue.restart_counts();
        table.restart_counts();
      });
  advance_queue(queue, true, run);
  return part;
}

/// The same with a queue of its own, and no warm-up.
template <typename Run>
QueueStats simulate_queue(const Trace& trace, Residency& table, const LookaheadOptions& options,
                          Run&& run) {
  Lookahead queue(table, options);
  serve_trace(trace, 0, table, queue, run);
  return queue.stats();
}

}  // namespace faultline::tools
