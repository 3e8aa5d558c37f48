// Trials that one pass over the trace can answer together.
#pragma once

#include <span>

#include "tools/trial/trial.hpp"

namespace faultline::tools {

/// Whether it is `lru` seeing every reference, with no queue or prefetcher.
bool can_share_pass(const Trial& trial);

/// What simulate() gives for each, with the time divided evenly among them. Requires one trial, or
/// else several that can share a pass and have one warm-up.
std::vector<Result> simulate_together(const Trace& trace, std::span<const Trial> trials,
                                      ColdCount cold = ColdCount::wanted);

}  // namespace faultline::tools
