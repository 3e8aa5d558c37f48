#pragma once

#include <functional>

#include "tools/lab/compare/comparison.hpp"

namespace faultline::tools {

/// The charts of one trace. Each is absent where the results do not hold what it shows.
class ComparisonCharts {
 public:
  explicit ComparisonCharts(const TraceComparison& trace);

  [[nodiscard]] Chart misses() const;
  [[nodiscard]] std::optional<Chart> ratio_to_min() const;
  [[nodiscard]] std::optional<Chart> time() const;
  [[nodiscard]] std::optional<Chart> latency() const;
  /// One for each of a few pool sizes.
  [[nodiscard]] std::vector<Chart> misses_against_delay() const;
  [[nodiscard]] std::optional<HeatMap> access_pattern() const;

 private:
  using PointOf = std::function<std::optional<Point>(const ComparisonRow&)>;

  /// Curves over the pool's size, or bars if there is only one size.
  [[nodiscard]] Chart by_pool_size(std::string_view subject, Axis y, const PointOf& point_of) const;
  [[nodiscard]] std::string title(std::string_view subject) const;

  const TraceComparison& trace_;
  std::vector<Standing> standings_;
};

/// A bar for each name, over all the traces and pool sizes. Absent if no ratio is known, or
/// some name lacks a pool.
std::optional<Chart> mean_ratio_chart(std::span<const TraceComparison> traces);

}  // namespace faultline::tools
