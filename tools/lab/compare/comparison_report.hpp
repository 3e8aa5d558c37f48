#pragma once

#include "tools/lab/compare/measurement.hpp"
#include "tools/report/report.hpp"

namespace faultline::tools {

/// The tables, for a terminal.
Report comparison_text(std::span<const Measurement> measurements);

/// Tables and charts, with `warnings` above them.
Report comparison_page(std::span<const Measurement> measurements,
                       std::span<const std::string> warnings);

}  // namespace faultline::tools
