// For the tests that real faults and the simulator give the same counts.
#pragma once

#include "policies/base/random.hpp"
#include "tools/trial/trial.hpp"

namespace faultline::test {

/// Runs, loops, repeats and jumps over about `pages` sparse ids, a quarter of them writes.
tools::MemoryTrace mixed_trace(Random& random, std::size_t length, std::size_t pages,
                               std::uint32_t largest_object = 1);

/// Requires every count of the trial to be the same both ways, and returns the real result.
tools::Result require_real_equals_simulated(const tools::Trace& trace, tools::Trial trial);

}  // namespace faultline::test
