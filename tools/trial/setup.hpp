// What a simulated and a real trial share, so that they cannot drift apart.
#pragma once

#include <new>

#include "policies/replacement/registry.hpp"
#include "policies/residency/residency.hpp"
#include "policies/scheduling/lookahead.hpp"
#include "tools/traces/lifetimes.hpp"
#include "tools/trial/trial.hpp"

namespace faultline::tools {

/// The trace as a trial reads it: by lifetimes for an offline policy, and for a queue, which frees
/// no pages.
inline const Trace& trace_for(const Trial& trial, const Trace& trace,
                              const LifetimeTrace& renamed) {
  return trial.queue || is_offline(trial.policy) ? renamed : trace;
}

/// Throws the Error for an offline policy whose trace does not fit in memory.
[[noreturn]] void fail_to_hold(const Trace& trace, const Trial& trial);

/// Runs `work`. If that runs out of memory under an offline policy, the Error says so.
template <typename Work>
auto blaming_offline_policy(const Trace& trace, const Trial& trial, Work&& work) {
  try {
    return work();
  } catch (const std::bad_alloc&) {
    if (is_offline(trial.policy)) fail_to_hold(trace, trial);
    throw;
  }
}

/// The trace's pages in order if the trial's policy is offline; otherwise nothing is read.
std::vector<PageId> future_for(const Trace& trace, const Trial& trial);

ResidencyOptions residency_options(const Trial& trial, std::span<const PageId> future);

/// Requires a trial with a queue.
LookaheadOptions lookahead_options(const Trial& trial);

template <typename Work>
double seconds_of(Work&& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

}  // namespace faultline::tools
