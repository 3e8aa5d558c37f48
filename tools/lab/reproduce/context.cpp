// Ge, Gaffney, Pavlov and Smyth: page references are predictable from their last few, and LRU gains
// by exempting the pages that are predicted.
#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "policies/replacement/parts/context_history.hpp"
#include "tools/lab/reproduce/sequences.hpp"
#include "tools/lab/reproduce/study.hpp"
#include "tools/lab/statistics.hpp"

namespace faultline::tools {
namespace {

constexpr std::array<std::size_t, 6> capacities{5, 10, 15, 20, 32, 64};
constexpr std::size_t paper_capacity = 10;

struct CapacityRow {
  std::string program;
  std::size_t frames = 0;
  double min = 0;
  double lru = 0;
  double lrue = 0;
  double graph = 0;

  [[nodiscard]] double gap_closed() const { return (lru - lrue) / (lru - min); }
};

double misses_in(Study& study, const Trace& trace, const std::string& policy, std::size_t frames) {
  return static_cast<double>(study.run(trace, {.policy = policy, .frames = frames}).stats.misses);
}

void measure_prediction(Study& study, std::span<const MemoryTrace> programs) {
  Table table{
      .title = "Predicting the next page from the last 5, within a history of 10,000",
      .columns = {"program", "references", "predicted", "right, of predicted", "right, of all"}};
  std::vector<double> accuracies;
  for (const MemoryTrace& trace : programs) {
    ContextHistory history(5, 10'000, std::pmr::get_default_resource());
    double predicted = 0;
    double right = 0;
    for (const TraceEntry& access : trace.accesses()) {
      if (history.followers() > 0) {
        ++predicted;
        if (history.follower(0) == access.page) ++right;
      }
      history.record(access.page);
    }
    const auto references = static_cast<double>(trace.accesses().size());
    accuracies.push_back(right / references);
    table.rows.push_back({trace.name(), trace.accesses().size(),
                          Cell::percent(predicted / references), Cell::percent(right / predicted),
                          Cell::percent(accuracies.back())});
  }
  study.add(std::move(table));
  const auto [least, most] = std::ranges::minmax(accuracies);
  study.claim("The last five pages predict the next one at least 85% of the time",
              fmt::format("{:.1f}% to {:.1f}% of all references", 100 * least, 100 * most),
              least >= 0.85);
}

std::vector<CapacityRow> measure_capacities(Study& study, std::span<const MemoryTrace> programs) {
  Table table{.title = "Misses by capacity, as a ratio to min",
              .columns = {"program", "frames", "min's misses", "lru", "lrue", "access-graph",
                          "gap closed by lrue"}};
  std::vector<CapacityRow> rows;
  std::vector<Chart> charts;
  for (const MemoryTrace& trace : programs) {
    Chart chart{
        .title = "Misses relative to min on " + trace.name(),
        .x = {"Pool size (frames)", true},
        .y = {"Misses / min's misses"},
        .series = {
            {"lru"}, {"lrue"}, {"access-graph"}, {.name = "min", .role = SeriesRole::floor}}};
    for (const std::size_t frames : capacities) {
      const auto misses = [&](const char* policy) {
        return misses_in(study, trace, policy, frames);
      };
      const CapacityRow row{trace.name(),  frames,         misses("min"),
                            misses("lru"), misses("lrue"), misses("access-graph")};
      const std::array ratios{row.lru / row.min, row.lrue / row.min, row.graph / row.min, 1.0};
      for (std::size_t i = 0; i < ratios.size(); ++i) {
        chart.series[i].points.push_back({static_cast<double>(frames), ratios[i]});
      }
      table.rows.push_back({row.program, frames, Cell::number(row.min, 0), Cell::number(ratios[0]),
                            Cell::number(ratios[1]), Cell::number(ratios[2]),
                            Cell::percent(row.gap_closed(), 0)});
      // Where LRU is optimal the whole program fits, and there is nothing to compare.
      if (row.lru > row.min) rows.push_back(row);
    }
    charts.push_back(std::move(chart));
  }
  study.add(std::move(table));
  for (Chart& chart : charts) study.add(std::move(chart));
  return rows;
}

void judge_capacities(Study& study, std::span<const CapacityRow> rows) {
  std::vector<double> gaps;
  std::map<std::size_t, std::vector<double>> gaps_by_capacity;
  for (const CapacityRow& row : rows) {
    gaps.push_back(100 * row.gap_closed());
    gaps_by_capacity[row.frames].push_back(gaps.back());
  }
  const auto claim_for_rows = [&](const char* stated, auto applies, auto holds) {
    const auto total = std::ranges::count_if(rows, applies);
    const auto held =
        std::ranges::count_if(rows, [&](const auto& row) { return applies(row) && holds(row); });
    study.claim(stated, fmt::format("in {} of {} rows", held, total), held == total);
  };
  const auto any = [](const CapacityRow&) { return true; };

  claim_for_rows("lrue has no more misses than lru", any,
                 [](const auto& row) { return row.lrue <= row.lru; });
  const CapacityRow& best = *std::ranges::max_element(rows, {}, &CapacityRow::gap_closed);
  study.claim("lrue closes up to 70% of the gap between lru and min",
              fmt::format("at best {:.0f}%, on {} with {} frames", 100 * best.gap_closed(),
                          best.program, best.frames),
              best.gap_closed() >= 0.7);
  study.claim(
      "lrue closes more than 70% of that gap on average",
      fmt::format("{:.0f}% over all rows: {:.0f}% at 5 frames, {:.0f}% at 10, {:.0f}% at 32",
                  mean_of(gaps), mean_of(gaps_by_capacity[5]), mean_of(gaps_by_capacity[10]),
                  mean_of(gaps_by_capacity[32])),
      mean_of(gaps) > 70);
  claim_for_rows("access-graph consistently beats lru, as the paper reports of Fiat and Rosen", any,
                 [](const auto& row) { return row.graph < row.lru; });
  claim_for_rows(
      "lrue beats access-graph where misses are frequent, taken as up to 15 frames",
      [](const auto& row) { return row.frames <= 15; },
      [](const auto& row) { return row.lrue < row.graph; });
}

void measure_parameters(Study& study, std::span<const MemoryTrace> programs,
                        std::span<const CapacityRow> rows) {
  constexpr std::array contexts{3, 4, 5, 6, 7};
  Table table{
      .title = "lrue's ratio to min by history and context length",
      .columns = {"history"},
      .caption = fmt::format("The mean of the four programs, with {} frames.", paper_capacity)};
  HeatMap map{.title = table.title,
              .x_label = "Context (pages)",
              .y_label = "History (references)",
              .value_label = "Misses / min's misses",
              .caption = table.caption};
  for (const int context : contexts) {
    table.columns.push_back(fmt::format("context {}", context));
    map.columns.push_back(std::to_string(context));
  }
  std::vector<double> all;
  for (const int history : {2'000, 5'000, 10'000, 20'000}) {
    table.rows.push_back({history});
    map.rows.push_back(std::to_string(history));
    map.values.emplace_back();
    for (const int context : contexts) {
      const std::string policy = fmt::format("lrue:context={}:history={}", context, history);
      std::vector<double> ratios;
      for (const CapacityRow& row : rows) {
        if (row.frames != paper_capacity) continue;
        const Trace& trace = *std::ranges::find(programs, row.program, &MemoryTrace::name);
        ratios.push_back(misses_in(study, trace, policy, row.frames) / row.min);
      }
      all.push_back(mean_of(ratios));
      table.rows.back().push_back(Cell::number(all.back()));
      map.values.back().push_back(all.back());
    }
  }
  study.add(std::move(table));
  study.add(std::move(map));
  const auto [least, most] = std::ranges::minmax(all);
  study.claim(
      "History and context length hardly matter: the paper's ratios run from 1.09 to 1.13, "
      "which we take as within 5%",
      fmt::format("{:.2f} to {:.2f}, {:.0f}% apart", least, most, 100 * (most / least - 1)),
      most <= 1.05 * least);
}

void reproduce_context(Study& study) {
  study.add(Paragraph{
      "The paper's own traces are not to be had. These are ours: 500,000 page references each of "
      "gnuplot, gzip, grep and find, code and data, with repeats collapsed. The paper gives no "
      "constants for access-graph, so those are ours too."});
  std::vector<MemoryTrace> programs;
  programs.reserve(program_names.size());
  for (const std::string_view name : program_names) {
    programs.push_back(trace_of(std::string(name), program_pages(name)));
  }
  measure_prediction(study, programs);
  const std::vector<CapacityRow> rows = measure_capacities(study, programs);
  judge_capacities(study, rows);
  measure_parameters(study, programs, rows);
}

}  // namespace

extern const Experiment context_experiment{.name = "context",
                                           .authors = "Ge, Gaffney, Pavlov and Smyth",
                                           .title = "Local Context Matching for Page Replacement",
                                           .run = reproduce_context};

}  // namespace faultline::tools
