#pragma once

#include "tools/trial/trial.hpp"

namespace faultline::tools {

/// Counting cold misses takes a table of every page, and a look-up at each miss.
enum class ColdCount { wanted, unwanted };

/// As simulate() without the last argument, except that cold misses may be left out.
Result simulate(const Trace& trace, const Trial& trial, ColdCount cold);

}  // namespace faultline::tools
