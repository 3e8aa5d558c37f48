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

NamedCells miss_cells(const ComparisonRow& row, int ratio_decimals, bool shows_cold_misses) {
  const double cold = mean_of(row.each([&](const Result& r) {
    return shows_cold_misses && r.cold_misses ? static_cast<double>(*r.cold_misses) : NAN;
  }));
  return {{"misses", mean_count(row.misses)},
          {"cold", mean_count(cold)},
          {"other", mean_count(row.misses - cold)},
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

NamedCells::value_type runs_cell(const ComparisonRow& row) {
  return {"runs", row.runs.size() > 1 ? Cell(row.runs.size()) : Cell()};
}

NamedCells time_cells(const ComparisonRow& row) {
  const bool repeated = row.timing && row.runs.size() > 1;
  return {runs_cell(row),
          {"time", row.timing ? duration_cell(row.timing->median_seconds) : Cell()},
          {"fastest", repeated ? duration_cell(row.timing->range.low) : Cell()},
          {"slowest", repeated ? duration_cell(row.timing->range.high) : Cell()}};
}

NamedCells fault_cells(const ComparisonRow& row) {
  const auto latency = [&](double RealMeasures::*percentile) {
    const double microseconds = median_of(
        row.each([&](const Result& r) { return r.real.value_or(RealMeasures{}).*percentile; }));
    return microseconds > 0 ? duration_cell(microseconds / 1e6) : Cell();
  };
  const double watching = median_of(row.each([](const Result& r) {
    return r.real && r.real->time && r.seconds > 0 ? r.real->time->watching / r.seconds : 0;
  }));
  return {{"watching", watching > 0 ? Cell::percent(watching, 0) : Cell()},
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

std::string function_of(const FaultingStack& stack) {
  return stack.frames.empty() ? "?" : stack.frames.back();
}

/// Sums the misses of the stacks for which `name` gives the same function and callers.
template <typename Name>
Table profile_table(const TraceComparison& trace, Table table, Name name) {
  table.columns = {"frames", "policy", "misses", "share", "function", "called from"};
  for (const ComparisonRow& row : trace.rows) {
    const auto profiled =
        std::ranges::find_if(row.runs, [](auto* run) { return !run->stacks.empty(); });
    if (profiled == row.runs.end()) continue;
    std::map<std::pair<std::string, std::string>, std::uint64_t> sums;
    double all_misses = 0;
    for (const FaultingStack& stack : (*profiled)->stacks) {
      sums[name(stack)] += stack.misses;
      all_misses += static_cast<double>(stack.misses);
    }
    std::vector<std::pair<std::pair<std::string, std::string>, std::uint64_t>> top(sums.begin(),
                                                                                   sums.end());
    std::ranges::stable_sort(top, std::greater{}, [](auto& entry) { return entry.second; });
    top.resize(std::min(top.size(), stacks_shown));
    for (const auto& [names, misses] : top) {
      table.rows.push_back({row.frames, row.label.name, misses,
                            Cell::percent(static_cast<double>(misses) / all_misses), names.first,
                            names.second});
    }
  }
  table.drop_empty_columns();
  return table;
}

double median_seconds(const ComparisonRow& row) {
  return row.timing.value_or(Timing{}).median_seconds;
}

/// The rows of real runs, by pool size and then by time.
std::vector<const ComparisonRow*> fastest_first(const TraceComparison& trace) {
  std::vector<const ComparisonRow*> rows;
  for (const ComparisonRow& row : trace.rows) {
    if (row.timing) rows.push_back(&row);
  }
  std::ranges::stable_sort(rows, {}, [](const ComparisonRow* row) {
    return std::pair(row->frames, median_seconds(*row));
  });
  return rows;
}

void add_row(Table& table, const NamedCells& cells) {
  auto& row = table.rows.emplace_back();
  for (const auto& [name, cell] : cells) {
    if (table.rows.size() == 1) table.columns.emplace_back(name);
    row.push_back(cell);
  }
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
    NamedCells count_cells = miss_cells(row, has_tiny_ratios ? 4 : 2, trace.shows_cold_misses);
    for (const auto& [name, count] : counts)
      count_cells.emplace_back(name, mean_count(mean_stat(row, count)));
    for (auto& [name, cell] : count_cells) cell = cell.marked_if(trace.is_estimate);
    NamedCells cells{{"frames", row.frames}, {"rank", row.rank}, {"policy", row.label.name}};
    for (const NamedCells& group : {count_cells, delay_cells(row)}) {
      cells.insert(cells.end(), group.begin(), group.end());
    }
    cells.push_back(runs_cell(row));
    add_row(table, cells);
  }
  table.drop_empty_columns();
  return table;
}

Table real_faults_table(const TraceComparison& trace) {
  Table table{.title = "Real faults at each pool size", .caption = "The time is the median."};
  for (const ComparisonRow* row : fastest_first(trace)) {
    NamedCells cells{{"frames", row->frames}, {"policy", row->label.name}};
    for (const NamedCells& group : {time_cells(*row), fault_cells(*row)}) {
      cells.insert(cells.end(), group.begin(), group.end());
    }
    add_row(table, cells);
  }
  table.drop_empty_columns();
  return table;
}

Table standings_table(std::string title, std::span<const TraceComparison> traces) {
  Table table{std::move(title),
              {"policy", "mean ratio to min", "median gap closed", "mean rank", "pools"}};
  const bool is_estimate = std::ranges::any_of(traces, &TraceComparison::is_estimate);
  for (const Standing& standing : standings_in(traces)) {
    table.rows.push_back({standing.name,
                          Cell::number(standing.ratio_to_min, 3).marked_if(is_estimate),
                          Cell::percent(standing.gap_closed).marked_if(is_estimate),
                          Cell::number(standing.mean_rank, 1), standing.rows});
  }
  table.drop_empty_columns();
  return table;
}

Table timing_table(const TraceComparison& trace) {
  std::map<std::size_t, double> seconds_of_lru;
  for (const ComparisonRow& row : trace.rows) {
    if (row.label.name == "lru") seconds_of_lru[row.frames] = median_seconds(row);
  }
  Table table{.caption = "Loads are misses and pages read ahead. The time is the median."};
  for (const ComparisonRow* row : fastest_first(trace)) {
    const double loads =
        mean_of(row->each([](auto& r) { return r.stats.misses + r.stats.prefetches; }));
    const double followed =
        mean_of(row->each([](auto& r) { return r.real.value_or(RealMeasures{}).followed_share; }));
    const auto lru = seconds_of_lru.find(row->frames);
    NamedCells cells{
        {"frames", row->frames},
        {"policy", row->label.name},
        {"loads", Cell::number(loads, 0)},
        {"ratio to min", Cell::number(row->baselines.ratio_to_min(loads), 3)},
        {"followed", row->first().trial.rehearsal ? Cell::percent(followed, 0) : Cell()}};
    std::ranges::move(time_cells(*row), std::back_inserter(cells));
    cells.emplace_back("speed against lru", lru != seconds_of_lru.end()
                                                ? Cell::number(lru->second / median_seconds(*row))
                                                : Cell());
    add_row(table, cells);
  }
  table.drop_empty_columns();
  return table;
}

Table functions_table(const TraceComparison& trace) {
  return profile_table(trace, {"Functions that miss most"}, [](const FaultingStack& stack) {
    return std::pair(function_of(stack), std::string());
  });
}

Table stacks_table(const TraceComparison& trace) {
  return profile_table(trace, {"Top faulting stacks"}, [](const FaultingStack& stack) {
    return std::pair(function_of(stack), callers_of(stack));
  });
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
