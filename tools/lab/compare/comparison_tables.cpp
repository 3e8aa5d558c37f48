#include "tools/lab/compare/comparison_tables.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "tools/lab/statistics.hpp"
#include "tools/text/quantity.hpp"

namespace faultline::tools {
namespace {

constexpr std::size_t stacks_shown = 10;
constexpr std::size_t callers_shown = 6;

Cell mean_count(double value) { return Cell::number(value, value == std::floor(value) ? 0 : 1); }

Cell duration_cell(double seconds) { return {format_seconds(seconds), seconds}; }

using NamedCells = std::vector<std::pair<const char*, Cell>>;

NamedCells miss_cells(const ComparisonRow& row, int ratio_decimals) {
  return {{"frames", row.frames},
          {"rank", row.rank},
          {"policy", row.label.name},
          {"misses", mean_count(row.misses)},
          {"95% CI",
           std::isnan(row.margin) ? Cell() : Cell(fmt::format("±{:.1f}", row.margin), row.margin)},
          {"miss ratio", Cell::percent(row.misses / row.references, ratio_decimals)},
          {"ratio to min", Cell::number(row.baselines.ratio_to_min(row.misses), 3)},
          {"gap closed", Cell::percent(row.baselines.gap_closed(row.misses))}};
}

NamedCells delay_cells(const ComparisonRow& row) {
  const auto means =
      row.each([](const Result& r) { return r.queue.value_or(QueueStats{}).mean_delay; });
  const auto maxima =
      row.each([](const Result& r) { return r.queue.value_or(QueueStats{}).max_delay; });
  const bool queued = row.first().queue.has_value();
  return {{"mean delay", queued ? Cell::number(mean_of(means), 1) : Cell()},
          {"max delay", queued ? Cell::number(std::ranges::max(maxima), 0) : Cell()}};
}

NamedCells timing_cells(const ComparisonRow& row) {
  const auto latency = [&](double RealMeasures::*percentile) {
    const double microseconds = median_of(
        row.each([&](const Result& r) { return r.real.value_or(RealMeasures{}).*percentile; }));
    return microseconds > 0 ? duration_cell(microseconds / 1e6) : Cell();
  };
  const double watching = median_of(row.each([](const Result& r) {
    return r.real && r.real->time && r.seconds > 0 ? r.real->time->watching / r.seconds : 0;
  }));
  const bool repeated = row.timing && row.runs.size() > 1;
  return {{"runs", row.runs.size() > 1 ? Cell(row.runs.size()) : Cell()},
          {"time", row.timing ? duration_cell(row.timing->median_seconds) : Cell()},
          {"fastest", repeated ? duration_cell(row.timing->range.low) : Cell()},
          {"slowest", repeated ? duration_cell(row.timing->range.high) : Cell()},
          {"watching", watching > 0 ? Cell::percent(watching, 0) : Cell()},
          {"fault p50", latency(&RealMeasures::p50_us)},
          {"fault p99", latency(&RealMeasures::p99_us)}};
}

std::string callers_of(const FaultingStack& stack) {
  std::string callers;
  const std::size_t depth = stack.frames.size();
  for (std::size_t up = 1; up < std::min(depth, callers_shown + 1); ++up) {
    callers += fmt::format("{}{}", up > 1 ? " ← " : "", stack.frames[depth - 1 - up]);
  }
  return depth > callers_shown + 1 ? callers + " ← …" : callers;
}

}  // namespace

Table ranking_table(const TraceComparison& trace) {
  const auto mean_stat = [](const ComparisonRow& row, std::uint64_t Stats::*count) {
    return mean_of(row.each([&](const Result& result) { return result.stats.*count; }));
  };
  // Counts that only some workloads have get a column only then.
  std::vector<std::pair<const char*, std::uint64_t Stats::*>> counts{
      {"write-backs", &Stats::writebacks}, {"prefetches", &Stats::prefetches}};
  std::erase_if(counts, [&](const auto& count) {
    return std::ranges::none_of(trace.rows,
                                [&](auto& row) { return mean_stat(row, count.second) > 0; });
  });

  const bool has_tiny_ratios =
      std::ranges::any_of(trace.rows, [](auto& row) { return row.misses < row.references / 1000; });

  Table table;
  for (const ComparisonRow& row : trace.rows) {
    NamedCells count_cells;
    for (const auto& [name, count] : counts)
      count_cells.emplace_back(name, mean_count(mean_stat(row, count)));
    auto& cells = table.rows.emplace_back();
    for (const NamedCells& group : {miss_cells(row, has_tiny_ratios ? 4 : 2), count_cells,
                                    delay_cells(row), timing_cells(row)}) {
      for (const auto& [name, cell] : group) {
        if (table.rows.size() == 1) table.columns.emplace_back(name);
        cells.push_back(cell);
      }
    }
  }
  table.drop_empty_columns();
  return table;
}

Table standings_table(std::string title, std::span<const TraceComparison> traces) {
  Table table{std::move(title),
              {"policy", "mean ratio to min", "median gap closed", "mean rank", "pools"}};
  for (const Standing& standing : standings_in(traces)) {
    table.rows.push_back({standing.name, Cell::number(standing.ratio_to_min, 3),
                          Cell::percent(standing.gap_closed), Cell::number(standing.mean_rank, 1),
                          standing.rows});
  }
  table.drop_empty_columns();
  return table;
}

Table stacks_table(const TraceComparison& trace) {
  Table table{"Top faulting stacks",
              {"frames", "policy", "misses", "share", "function", "called from"}};
  for (const ComparisonRow& row : trace.rows) {
    const auto profiled =
        std::ranges::find_if(row.runs, [](auto* run) { return !run->stacks.empty(); });
    if (profiled == row.runs.end()) continue;
    std::multimap<std::uint64_t, const FaultingStack*, std::greater<>> by_misses;
    for (const FaultingStack& stack : (*profiled)->stacks) by_misses.emplace(stack.misses, &stack);
    const auto all_misses = static_cast<double>((*profiled)->result.stats.misses);
    std::size_t shown = 0;
    for (const auto& [misses, stack] : by_misses) {
      if (++shown > stacks_shown) break;
      table.rows.push_back({row.frames, row.label.name, misses,
                            Cell::percent(static_cast<double>(misses) / all_misses),
                            stack->frames.empty() ? "?" : stack->frames.back(),
                            callers_of(*stack)});
    }
  }
  return table;
}

Table origins_table(std::span<const Measurement> measurements) {
  const Provenance here = Provenance::of_this_process();
  std::map<std::vector<std::string>, std::size_t> runs_by_origin;
  for (const Measurement& run : measurements) {
    if (!run.origin || *run.origin == here) continue;
    ++runs_by_origin[{run.origin->command, run.origin->version, run.origin->machine}];
  }
  Table table{"", {"command", "version", "machine", "runs"}};
  for (const auto& [origin, runs] : runs_by_origin) {
    table.rows.emplace_back(origin.begin(), origin.end()).emplace_back(runs);
  }
  return table;
}

}  // namespace faultline::tools
