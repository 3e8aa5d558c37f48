#pragma once

#include "tools/lab/bench/cases.hpp"

namespace faultline::tools {

/// Four programs, each in half of its footprint on an O_DIRECT store: under `lru`, with a
/// prefetcher, and rehearsed. Throws Error.
std::vector<Way> rehearsal_ways(const Workbench& bench);

/// One of them, which `bench --stencil` runs: sweeps over two grids of `bytes` in all. Returns a
/// sum of the result.
double sweep_stencil(std::size_t bytes);

}  // namespace faultline::tools
