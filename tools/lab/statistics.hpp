#pragma once

#include <span>
#include <vector>

namespace faultline::tools {

/// Each of these is NaN for too few samples.
double mean_of(std::span<const double> samples);
double median_of(std::vector<double> samples);
/// Half the width of the mean's 95% confidence interval, by Student's t.
double margin_of_error(std::span<const double> samples);

}  // namespace faultline::tools
