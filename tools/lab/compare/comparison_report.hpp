#pragma once

#include "tools/lab/compare/measurement.hpp"
#include "tools/report/report.hpp"
#include "tools/trial/interval.hpp"

namespace faultline::tools {

/// The tables, for a terminal.
Report comparison_text(std::span<const Measurement> measurements,
                       std::span<const RunInterval> intervals, bool shows_cold_misses = false);

/// Tables and charts, with `warnings` above them.
Report comparison_page(std::span<const Measurement> measurements,
                       std::span<const RunInterval> intervals,
                       std::span<const std::string> warnings, bool shows_cold_misses = false);

}  // namespace faultline::tools
