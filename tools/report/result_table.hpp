#pragma once

#include "tools/report/table.hpp"
#include "tools/trial/trial.hpp"

namespace faultline::tools {

/// A row for each of one trace's results, at least one, with only the columns that say something.
Table result_table(std::span<const Result> results, bool shows_cold_misses);

}  // namespace faultline::tools
