#include "tools/lab/compare/timeline.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "tools/text/display.hpp"

namespace faultline::tools {
namespace {

using Intervals = std::vector<const RunInterval*>;

constexpr std::size_t most_points = 400;

std::string name_of(const Result& run) {
  return fmt::format("{} under {}, {} frames", shorten(run.trace, 50), run.trial.policy,
                     run.trial.frames);
}

/// A long run has several intervals to a point.
Series rate_of(std::string name, const Intervals& run, std::uint64_t Stats::*count) {
  Series series{std::move(name)};
  const std::size_t step = (run.size() + most_points - 1) / most_points;
  for (std::size_t first = 0; first < run.size(); first += step) {
    double counted = 0;
    double seconds = 0;
    for (const RunInterval* each :
         std::span(run).subspan(first, std::min(step, run.size() - first))) {
      counted += static_cast<double>(each->result.stats.*count);
      seconds += each->result.seconds;
    }
    series.points.push_back({run[first]->start + seconds / 2, counted / seconds});
  }
  return series;
}

Chart chart_of(const Intervals& run) {
  return {.title = "Faults over time: " + name_of(run.front()->result),
          .x = {.label = "Time (s)", .from = 0},
          .y = {.label = "Count a second", .from = 0},
          .series = {rate_of("misses", run, &Stats::misses),
                     rate_of("write-backs", run, &Stats::writebacks),
                     rate_of("traps to see a hit", run, &Stats::hit_faults)}};
}

void add_row(Table& table, const Intervals& run) {
  const Series misses = rate_of("", run, &Stats::misses);
  const Point& busiest = *std::ranges::max_element(misses.points, {}, &Point::y);
  table.rows.push_back({name_of(run.front()->result), run.size(),
                        Cell::number(run.back()->start + run.back()->result.seconds),
                        Cell::number(busiest.y, 0), Cell::number(busiest.x)});
}

}  // namespace

void add_timelines(Report& report, std::span<const RunInterval> intervals) {
  if (intervals.empty()) return;
  std::map<std::pair<double, std::string>, Intervals> runs;
  for (const RunInterval& interval : intervals) {
    runs[{interval.run_started, name_of(interval.result)}].push_back(&interval);
  }
  Table table{.title = "Runs with intervals",
              .columns = {"run", "intervals", "seconds", "most misses a second", "at second"}};
  report.add(Heading{"Faults over time"});
  for (auto& [key, run] : runs) {
    std::ranges::sort(run, {}, &RunInterval::start);
    report.add(chart_of(run));
    add_row(table, run);
  }
  report.add(std::move(table));
}

}  // namespace faultline::tools
