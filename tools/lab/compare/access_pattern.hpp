#pragma once

#include "tools/traces/trace.hpp"

namespace faultline::tools {

/// A trace's references, counted on a small grid of time against page. Pages are numbered in
/// ascending order without gaps, so that a sparse address space fills the grid.
struct AccessPattern {
  std::uint64_t references_per_column = 1;
  std::uint64_t pages_per_row = 1;
  std::vector<std::vector<std::uint64_t>> counts{};  ///< By row, then column.
};

/// Reads the trace twice.
AccessPattern access_pattern_of(const Trace& trace);

}  // namespace faultline::tools
