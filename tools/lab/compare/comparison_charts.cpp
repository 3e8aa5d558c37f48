#include "tools/lab/compare/comparison_charts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "tools/lab/statistics.hpp"
#include "tools/text/display.hpp"
#include "tools/text/quantity.hpp"

namespace faultline::tools {
namespace {

constexpr std::size_t most_delay_charts = 4;
constexpr const char* optimum_label = "min (optimal)";
constexpr const char* ratio_axis = "Misses (multiples of the optimum)";
constexpr const char* ratio_caption =
    "Misses, divided by the fewest that any policy could have. Lower is better.";

/// The mean misses of a row, with their confidence interval, in another unit.
Point scaled_misses(const ComparisonRow& row, double factor) {
  Point point{.y = row.misses * factor, .note = readable_number(row.misses) + " misses"};
  if (row.margin > 0) {
    point.error = Interval{std::max(0.0, row.misses - row.margin) * factor,
                           (row.misses + row.margin) * factor};
  }
  return point;
}

/// The misses of min at each pool size, multiplied by `factor` of a row of that size.
Series floor_of(const TraceComparison& trace,
                const std::function<double(const ComparisonRow&)>& factor) {
  Series floor{.name = optimum_label, .role = SeriesRole::floor};
  for (const ComparisonRow& row : trace.rows) {
    const auto frames = static_cast<double>(row.frames);
    if (!row.baselines.min || (!floor.points.empty() && floor.points.back().x == frames)) continue;
    const auto misses = static_cast<double>(*row.baselines.min);
    floor.points.push_back({frames, misses * factor(row), {}, readable_number(misses) + " misses"});
  }
  return floor;
}

/// Curves that span orders of magnitude get a log axis; others include `origin`.
void choose_y_axis(Chart& chart, std::optional<double> origin, double widest_linear_span) {
  double least = INFINITY;
  double most = 0;
  for (const Series& series : chart.series) {
    for (const Point& point : series.points) {
      least = std::min(least, point.y);
      most = std::max(most, point.y);
    }
  }
  chart.y.log = chart.kind == ChartKind::lines && least > 0 && most > least * widest_linear_span;
  if (!chart.y.log) chart.y.from = origin;
}

std::vector<Point> cumulative_shares(const std::map<double, double>& faults_by_latency) {
  double total = 0;
  for (const auto& [latency, faults] : faults_by_latency) total += faults;
  std::vector<Point> points;
  double so_far = 0;
  for (const auto& [latency, faults] : faults_by_latency) {
    so_far += faults;
    points.push_back({latency, 100 * so_far / total});
  }
  return points;
}

}  // namespace

ComparisonCharts::ComparisonCharts(const TraceComparison& trace)
    : trace_(trace), standings_(standings_in({&trace, 1})) {}

std::string ComparisonCharts::title(std::string_view subject) const {
  // A warm-up or a sample follows the name after a comma. A name with a space may be a command.
  const std::string name = trace_.title.substr(0, trace_.title.find(", "));
  const std::string file = std::filesystem::path(name).filename();
  return fmt::format("{}: {}{}", subject, name.find(' ') == std::string::npos ? file : name,
                     trace_.title.substr(name.size()));
}

Chart ComparisonCharts::by_pool_size(std::string_view subject, Axis y,
                                     const PointOf& point_of) const {
  Chart chart{.title = title(subject), .y = std::move(y)};
  for (const Standing& standing : standings_) {
    Series series{standing.name};
    for (const ComparisonRow& row : trace_.rows) {
      auto point = row.label.name == standing.name ? point_of(row) : std::nullopt;
      if (!point) continue;
      point->x = static_cast<double>(row.frames);
      series.points.push_back(*point);
    }
    if (!series.points.empty()) chart.series.push_back(std::move(series));
  }

  const std::size_t smallest = trace_.rows.front().frames;
  const std::size_t largest = trace_.rows.back().frames;
  if (smallest < largest) {
    chart.x = {fmt::format("Pool size (frames of {})", format_bytes(trace_.page_size)),
               largest / smallest >= 10};
    return chart;
  }
  Series bars{fmt::format("{} frames", smallest)};
  for (Series& series : chart.series) {
    bars.points.push_back(series.points.front());
    bars.points.back().x = static_cast<double>(chart.categories.size());
    chart.categories.push_back(series.name);
  }
  chart.title = title(fmt::format("{} with {}", subject, bars.name));
  chart.kind = ChartKind::bars;
  chart.x = {"Policy"};
  chart.series = {std::move(bars)};
  return chart;
}

Chart ComparisonCharts::misses() const {
  const bool as_ratio =
      std::ranges::all_of(trace_.rows, [](auto& row) { return row.references > 0; });
  const auto factor = [&](const ComparisonRow& row) { return as_ratio ? 100 / row.references : 1; };
  const bool has_curves = trace_.baselines.size() > 1;
  Chart chart = by_pool_size(as_ratio ? "Miss ratio" : "Misses",
                             {as_ratio ? "Miss ratio (% of references)" : "Misses (pages)"},
                             [&](const ComparisonRow& row) -> std::optional<Point> {
                               if (has_curves && is_optimum(row.first())) return std::nullopt;
                               return scaled_misses(row, factor(row));
                             });
  const Series floor = floor_of(trace_, factor);
  chart.caption = "Lower is better.";
  if (!floor.points.empty()) {
    chart.caption += " No policy gets below min, unless requests are reordered or prefetched.";
    if (has_curves) {
      chart.series.insert(chart.series.begin(), floor);
    } else {
      chart.reference_lines.push_back({floor.name, floor.points.front().y});
    }
  }
  if (std::ranges::any_of(trace_.rows, [](auto& row) { return row.margin > 0; })) {
    chart.caption += " Error bars are 95% confidence intervals of the mean.";
  }
  choose_y_axis(chart, 0, 40);
  return chart;
}

std::optional<Chart> ComparisonCharts::ratio_to_min() const {
  const auto factor = [](const ComparisonRow& row) { return row.baselines.ratio_to_min(1); };
  const auto point_of = [&](const ComparisonRow& row) -> std::optional<Point> {
    if (std::isnan(factor(row)) || is_optimum(row.first())) return std::nullopt;
    return scaled_misses(row, factor(row));
  };
  Chart chart = by_pool_size("Ratio to min", {ratio_axis}, point_of);
  if (chart.series.empty() || chart.series.front().points.empty()) return std::nullopt;
  if (chart.kind == ChartKind::bars) {
    chart.reference_lines.push_back({optimum_label, 1});
  } else {
    chart.series.insert(chart.series.begin(), floor_of(trace_, factor));
  }
  chart.caption = ratio_caption;
  choose_y_axis(chart, std::nullopt, 5);
  return chart;
}

std::optional<Chart> ComparisonCharts::time() const {
  if (std::ranges::none_of(trace_.rows, [](auto& row) { return row.timing.has_value(); }))
    return {};
  Chart chart = by_pool_size("Time on real faults", {"Time (s)"},
                             [](const ComparisonRow& row) -> std::optional<Point> {
                               if (!row.timing) return std::nullopt;
                               return Point{0, row.timing->median_seconds, row.timing->range,
                                            fmt::format("runs: {}", row.runs.size())};
                             });
  chart.caption = "The median run, with error bars from the fastest to the slowest.";
  choose_y_axis(chart, 0, 40);
  return chart;
}

std::optional<Chart> ComparisonCharts::latency() const {
  std::map<std::string, std::map<double, double>> histograms;
  for (const ComparisonRow& row : trace_.rows) {
    for (const Measurement* run : row.runs) {
      if (!run->result.real) continue;
      for (const LatencyBucket& bucket : run->result.real->latency_histogram) {
        histograms[row.label.name][bucket.upper_us] += static_cast<double>(bucket.faults);
      }
    }
  }
  if (histograms.empty()) return std::nullopt;
  Chart chart{.title = title("Fault latency"),
              .x = {"Time to serve a fault (µs)", true},
              .y = {"Faults served in this time or less (%)", false, 0, 100},
              .caption = "The cumulative distribution, over all pool sizes and runs."};
  for (const auto& [name, histogram] : histograms) {
    chart.series.push_back({name, cumulative_shares(histogram)});
  }
  return chart;
}

std::vector<Chart> ComparisonCharts::misses_against_delay() const {
  // By pool size, family and lookahead, so that a line follows a scheduler as its queue deepens.
  std::map<std::size_t, std::map<std::string, std::multimap<std::size_t, Point>>> points;
  for (const ComparisonRow& row : trace_.rows) {
    const auto& queue = row.first().trial.queue;
    if (!queue || !row.first().queue) continue;
    Point point = scaled_misses(row, 1);
    point.x = mean_of(
        row.each([](const Result& r) { return r.queue.value_or(QueueStats{}).mean_delay; }));
    point.note = row.label.name;
    points[row.frames][row.label.family].emplace(queue->lookahead, point);
  }
  const std::size_t stride = (points.size() + most_delay_charts - 1) / most_delay_charts;
  std::vector<Chart> charts;
  std::size_t position = 0;
  for (const auto& [frames, families] : points) {
    if (position++ % stride != 0) continue;
    Chart chart{.title = title(fmt::format("Misses against delay with {} frames", frames)),
                .x = {"Mean delay (later requests served first)", false, 0},
                .y = {"Misses (pages)", false, 0},
                .caption =
                    "Reordering saves misses by making requests wait. A line follows a "
                    "scheduler as its lookahead grows."};
    for (const auto& [family, by_depth] : families) {
      Series& series = chart.series.emplace_back(Series{family});
      for (const auto& [depth, point] : by_depth) series.points.push_back(point);
    }
    const Baselines& baselines = trace_.baselines.at(frames);
    if (baselines.min) {
      chart.reference_lines.push_back(
          {"min, without reordering", static_cast<double>(*baselines.min)});
    }
    charts.push_back(std::move(chart));
  }
  return charts;
}

std::optional<HeatMap> ComparisonCharts::access_pattern() const {
  const AccessPattern* pattern = trace_.pattern;
  if (pattern == nullptr || pattern->counts.empty()) return std::nullopt;
  HeatMap map{.title = title("Access pattern"),
              .x_label = "Time (references)",
              .y_label = "Page (rank by address)",
              .value_label = "References",
              .log = true,
              .caption =
                  "Which pages are used when. A loop or scan is a diagonal, and a hot set a "
                  "horizontal band. Pages that the trace never touches are left out."};
  const auto start = [](std::size_t index, std::uint64_t step) {
    return readable_number(static_cast<double>(index) * static_cast<double>(step));
  };
  for (std::size_t i = 0; i < pattern->counts.front().size(); ++i) {
    map.columns.push_back(start(i, pattern->references_per_column));
  }
  for (const auto& counts : pattern->counts) {
    map.rows.push_back(start(map.rows.size(), pattern->pages_per_row));
    map.values.emplace_back(counts.begin(), counts.end());
  }
  return map;
}

std::optional<Chart> mean_ratio_chart(std::span<const TraceComparison> traces) {
  Chart chart{.title = "Ratio to min over all traces and pool sizes",
              .kind = ChartKind::bars,
              .x = {"Policy"},
              .y = {ratio_axis},
              .series = {{"geometric mean"}},
              .reference_lines = {{optimum_label, 1}},
              .caption = ratio_caption};
  std::size_t pools = 0;
  for (const TraceComparison& trace : traces) pools += trace.baselines.size();
  for (const Standing& standing : standings_in(traces)) {
    // Means over different pools do not compare, and a bar cannot show which pools it covers.
    if (standing.rows < pools) return std::nullopt;
    if (std::isnan(standing.ratio_to_min)) continue;
    chart.series.front().points.push_back(
        {static_cast<double>(chart.categories.size()), standing.ratio_to_min});
    chart.categories.push_back(standing.name);
  }
  if (chart.categories.empty()) return std::nullopt;
  return chart;
}

}  // namespace faultline::tools
