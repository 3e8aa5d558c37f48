#pragma once

#include "tools/lab/smoothness/analysis.hpp"
#include "tools/report/report.hpp"
#include "tools/traces/trace.hpp"

namespace faultline::tools {

/// "3", or "3.25 ± 0.10" for a mean over seeds.
Cell estimate_cell(const Estimate& estimate);
/// With its confidence interval as an error bar.
Point estimate_point(double x, const Estimate& estimate);

/// A table and a chart for each pool size.
Report sensitivity_report(const Trace& trace, std::size_t references,
                          std::span<const Sensitivity> results);

/// One JSON record, with its newline. docs/smoothness.md lists the keys.
std::string sensitivity_line(const Trace& trace, std::size_t references, const Sensitivity& result);

}  // namespace faultline::tools
