// Ge, Gaffney, Pavlov and Smyth: page references are predictable from their last few, and LRU gains
// by exempting the pages that are predicted.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "policies/replacement/parts/context_history.hpp"
#include "tools/lab/reproduce/entropy.hpp"
#include "tools/lab/reproduce/study.hpp"
#include "tools/lab/statistics.hpp"

namespace faultline::tools {
namespace {

// Those of the paper's Figure 1, on which it bases its 70%. Only its Figure 2 goes further.
constexpr std::array<std::size_t, 7> paper_capacities{3, 4, 5, 7, 10, 15, 20};
constexpr std::array<std::size_t, 2> larger_capacities{32, 64};
constexpr std::size_t least_graph_capacity = 5;  // Where its Figure 2 starts.
constexpr std::size_t paper_capacity = 10;

struct CapacityRow {
  std::string program;
  std::size_t frames = 0;
  double min = 0;
  double lru = 0;
  double lrue = 0;
  double graph = NAN;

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

void measure_entropy(Study& study, std::span<const MemoryTrace> programs) {
  constexpr std::size_t longest = 6;
  Table table{.title = "Entropy of the substrings of each length, in bits",
              .columns = {"program"},
              .caption =
                  "H bits are as much variety as 2^H equally common substrings. A shuffled "
                  "trace has the same pages as often, in no order."};
  for (std::size_t length = 1; length <= longest; ++length) {
    table.columns.push_back(fmt::format("length {}", length));
  }
  table.columns.insert(table.columns.end(), {"shuffled, length 6", "variety against shuffled"});
  std::vector<double> bits;
  std::vector<double> varieties;
  for (const MemoryTrace& trace : programs) {
    Pages pages(trace.accesses().size());
    std::ranges::transform(trace.accesses(), pages.begin(), &TraceEntry::page);
    auto& row = table.rows.emplace_back(1, trace.name());
    bits.emplace_back();
    for (std::size_t length = 1; length <= longest; ++length) {
      bits.back() = substring_entropy(pages, length);
      row.push_back(Cell::number(bits.back()));
    }
    const double unordered = substring_entropy(shuffled(pages, study.seed()), longest);
    varieties.push_back(std::exp2(bits.back() - unordered));
    row.insert(row.end(), {Cell::number(unordered), Cell::percent(varieties.back(), 2)});
  }
  study.add(std::move(table));
  study.claim(
      "Substrings of up to 6 pages have very low entropy, since few are common (we ask for "
      "1% of the variety of the trace shuffled)",
      fmt::format("{:.1f} to {:.1f} bits at length 6, which is {:.2f}% to {:.2f}% of that variety",
                  std::ranges::min(bits), std::ranges::max(bits), 100 * std::ranges::min(varieties),
                  100 * std::ranges::max(varieties)),
      std::ranges::max(varieties) <= 0.01);
}

std::vector<CapacityRow> measure_capacities(Study& study, std::span<const MemoryTrace> programs,
                                            std::span<const std::size_t> capacities,
                                            const std::string& title) {
  Table table{.title = title,
              .columns = {"program", "frames", "min's misses", "lru", "lrue", "access-graph",
                          "gap closed by lrue"}};
  std::vector<CapacityRow> rows;
  for (const MemoryTrace& trace : programs) {
    for (const std::size_t frames : capacities) {
      const auto misses = [&](const char* policy) {
        return misses_in(study, trace, policy, frames);
      };
      CapacityRow row{trace.name(), frames, misses("min"), misses("lru"), misses("lrue")};
      if (frames >= least_graph_capacity) row.graph = misses("access-graph");
      table.rows.push_back({row.program, frames, Cell::number(row.min, 0),
                            Cell::number(row.lru / row.min), Cell::number(row.lrue / row.min),
                            Cell::number(row.graph / row.min), Cell::percent(row.gap_closed(), 0)});
      // Where LRU is optimal the whole program fits, and there is nothing to compare.
      if (row.lru > row.min) rows.push_back(row);
    }
  }
  study.add(std::move(table));
  return rows;
}

Chart chart_of_program(const std::string& program, std::span<const CapacityRow> rows) {
  Chart chart{
      .title = "Misses relative to min on " + program,
      .x = {"Pool size (frames)", true},
      .y = {"Misses / min's misses"},
      .series = {{"lru"}, {"lrue"}, {"access-graph"}, {.name = "min", .role = SeriesRole::floor}}};
  for (const CapacityRow& row : rows) {
    if (row.program != program) continue;
    const std::array misses{row.lru, row.lrue, row.graph, row.min};
    for (std::size_t i = 0; i < misses.size(); ++i) {
      chart.series[i].points.push_back({static_cast<double>(row.frames), misses[i] / row.min});
    }
  }
  return chart;
}

double mean_gap_closed(std::span<const CapacityRow> rows) {
  std::vector<double> gaps(rows.size());
  std::ranges::transform(rows, gaps.begin(), &CapacityRow::gap_closed);
  return mean_of(gaps);
}

void judge_gap_closed(Study& study, std::span<const CapacityRow> rows,
                      std::span<const CapacityRow> larger) {
  const CapacityRow& best = *std::ranges::max_element(rows, {}, &CapacityRow::gap_closed);
  study.claim("lrue closes up to 70% of the gap between lru and min, at 3 to 20 frames",
              fmt::format("at best {:.0f}%, on {} with {} frames", 100 * best.gap_closed(),
                          best.program, best.frames),
              best.gap_closed() >= 0.7);
  study.claim(
      "lrue closes more than 70% of that gap on average, at 3 to 20 frames (we take the mean of "
      "the rows, which is 58% in the paper's own Figure 1a)",
      fmt::format("{:.0f}% over {} rows. At 32 and 64 frames, which are not judged, {:.0f}%",
                  100 * mean_gap_closed(rows), rows.size(), 100 * mean_gap_closed(larger)),
      mean_gap_closed(rows) > 0.7);
}

void judge_rankings(Study& study, std::span<const CapacityRow> rows) {
  const auto claim_for_rows = [&](const char* stated, std::size_t least, std::size_t most,
                                  std::ptrdiff_t percent_asked, auto holds) {
    const auto applies = [&](const CapacityRow& row) {
      return row.frames >= least && row.frames <= most;
    };
    const auto total = std::ranges::count_if(rows, applies);
    const auto held =
        std::ranges::count_if(rows, [&](const auto& row) { return applies(row) && holds(row); });
    study.claim(stated,
                fmt::format("in {} of {} rows, of {} to {} frames", held, total, least, most),
                100 * held >= percent_asked * total);
  };
  claim_for_rows("lrue has no more misses than lru", paper_capacities.front(),
                 larger_capacities.back(), 100,
                 [](const auto& row) { return row.lrue <= row.lru; });
  // In the paper's own Figure 2 it does so at 12 of the 15 sizes at which lru is not optimal.
  claim_for_rows(
      "access-graph consistently beats lru, as the paper reports of Fiat and Rosen (we ask for 80% "
      "of the rows, as in its Figure 2)",
      least_graph_capacity, larger_capacities.back(), 80,
      [](const auto& row) { return row.graph < row.lru; });
  claim_for_rows(
      "lrue beats access-graph where misses are frequent (we take that as up to 15 frames)",
      least_graph_capacity, 15, 100, [](const auto& row) { return row.lrue < row.graph; });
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
    programs.push_back(trace_of(std::string(name), study.program(name)));
  }
  measure_prediction(study, programs);
  measure_entropy(study, programs);
  std::vector<CapacityRow> rows = measure_capacities(study, programs, paper_capacities,
                                                     "Misses by capacity, as a ratio to min");
  const std::vector<CapacityRow> larger = measure_capacities(
      study, programs, larger_capacities, "The same in larger pools, for which 70% is not claimed");
  judge_gap_closed(study, rows, larger);
  rows.insert(rows.end(), larger.begin(), larger.end());
  for (const MemoryTrace& trace : programs) study.add(chart_of_program(trace.name(), rows));
  judge_rankings(study, rows);
  measure_parameters(study, programs, rows);
  study.leave_untested("With a hash table of contexts, lrue costs about as much to run as lru",
                       "the paper gives no figure, and these runs are not timed");
}

}  // namespace

extern const Experiment context_experiment{.name = "context",
                                           .authors = "Ge, Gaffney, Pavlov and Smyth",
                                           .title = "Local Context Matching for Page Replacement",
                                           .run = reproduce_context};

}  // namespace faultline::tools
