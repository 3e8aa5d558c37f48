#include "tools/lab/statistics.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace faultline::tools {
namespace {

/// The 97.5% quantile of Student's t: tabulated, then by its expansion in 1/n, to within 0.001.
double student_t(std::size_t degrees_of_freedom) {
  constexpr std::array few{12.7062, 4.3027, 3.1824, 2.7764, 2.5706, 2.4469, 2.3646};
  if (degrees_of_freedom <= few.size()) return few[degrees_of_freedom - 1];
  const auto n = static_cast<double>(degrees_of_freedom);
  return 1.95996 + (2.37227 + (2.82250 + 2.55585 / n) / n) / n;
}

}  // namespace

double mean_of(std::span<const double> samples) {
  if (samples.empty()) return NAN;
  return std::accumulate(samples.begin(), samples.end(), 0.0) / static_cast<double>(samples.size());
}

double median_of(std::vector<double> samples) {
  if (samples.empty()) return NAN;
  std::ranges::sort(samples);
  return std::midpoint(samples[(samples.size() - 1) / 2], samples[samples.size() / 2]);
}

double margin_of_error(std::span<const double> samples) {
  if (samples.size() < 2) return NAN;
  const double mean = mean_of(samples);
  double squares = 0;
  for (const double sample : samples) squares += (sample - mean) * (sample - mean);
  const auto n = static_cast<double>(samples.size());
  return student_t(samples.size() - 1) * std::sqrt(squares / (n - 1) / n);
}

}  // namespace faultline::tools
