#pragma once

#include "tools/report/report.hpp"
#include "tools/trial/interval.hpp"

namespace faultline::tools {

/// Adds a section with the faults over time of each run that the intervals belong to.
void add_timelines(Report& report, std::span<const RunInterval> intervals);

}  // namespace faultline::tools
