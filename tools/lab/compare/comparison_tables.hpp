#pragma once

#include "tools/lab/compare/comparison.hpp"
#include "tools/report/table.hpp"

namespace faultline::tools {

/// A row for each name and pool size, with the columns that the results can fill.
Table ranking_table(const TraceComparison& trace);
/// The time and the fault latency of the rows that took real faults; without rows if none did.
Table real_faults_table(const TraceComparison& trace);
Table standings_table(std::string title, std::span<const TraceComparison> traces);
/// The real runs of a program, the fastest of each pool first.
Table timing_table(const TraceComparison& trace);
/// The functions and the call stacks with the most misses; without rows if no result has any.
Table functions_table(const TraceComparison& trace);
Table stacks_table(const TraceComparison& trace);
/// The commands that made the results, other than this process's own.
Table origins_table(std::span<const Measurement> measurements);

}  // namespace faultline::tools
