#include "tools/lab/compare/comparison_report.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "tools/lab/compare/answer.hpp"
#include "tools/lab/compare/comparison_charts.hpp"
#include "tools/lab/compare/comparison_tables.hpp"
#include "tools/lab/compare/timeline.hpp"
#include "tools/text/display.hpp"
#include "tools/text/quantity.hpp"

namespace faultline::tools {
namespace {

constexpr const char* ranking_caption =
    "Ratio to min divides the misses by the optimum's. Gap closed is (lru − policy) / (lru − min): "
    "0% is as good as lru, and 100% as good as min. Over several runs, misses are the mean, with "
    "its 95% confidence interval. Click a column to sort by it.";

Paragraph description_of(const TraceComparison& trace) {
  std::string text = "Pages";
  if (const auto& footprint = trace.footprint) {
    text = fmt::format("{} references to {}{} pages",
                       readable_number(static_cast<double>(footprint->references)),
                       trace.is_estimate ? "about " : "",
                       readable_number(static_cast<double>(footprint->distinct_pages)));
  }
  text = fmt::format("{} of {}{}{}.", text, format_bytes(trace.page_size),
                     trace.shared_settings.empty() ? "" : "; ", trace.shared_settings);
  if (const auto& program = trace.program) {
    const std::uint64_t all = program->paged_bytes + program->unpaged_bytes;
    text += fmt::format(" Of the program's {} of data, {} were paged ({:.0f}%).", format_bytes(all),
                        format_bytes(program->paged_bytes),
                        100 * static_cast<double>(program->paged_bytes) / static_cast<double>(all));
  }
  return {text};
}

/// Takes out the real runs of programs, which are ranked by time.
std::vector<TraceComparison> take_programs(std::vector<TraceComparison>& traces) {
  const auto rest = std::stable_partition(traces.begin(), traces.end(),
                                          std::not_fn(&TraceComparison::is_of_program));
  std::vector<TraceComparison> programs(std::make_move_iterator(rest),
                                        std::make_move_iterator(traces.end()));
  traces.erase(rest, traces.end());
  return programs;
}

void add_answer(Report& report, std::span<const TraceComparison> traces) {
  for (std::string& answer : answer_for(traces)) {
    report.add(Paragraph{.text = std::move(answer), .is_answer = true});
  }
}

void add_if_drawn(Report& report, std::optional<Chart> chart) {
  if (chart) report.add(std::move(*chart));
}

void add_real_runs(Report& report, const TraceComparison& program) {
  report.add(Heading{program.title + ", run for real"});
  add_answer(report, {&program, 1});
  const bool has_rehearsal = std::ranges::any_of(
      program.rows, [](auto& row) { return row.first().trial.rehearsal.has_value(); });
  report.add(
      Paragraph{fmt::format("With {}.{}", program.shared_settings,
                            has_rehearsal ? " A rehearsal follows the recording, and so shows the "
                                            "most that a policy and a prefetcher could gain."
                                          : "")});
  report.add(timing_table(program));
}

/// With one name or one pool, the standings would only repeat the ranking.
void add_standings(Report& report, std::string title, std::span<const TraceComparison> traces) {
  Table table = standings_table(std::move(title), traces);
  const bool several_pools = traces.size() > 1 || traces.front().baselines.size() > 1;
  if (several_pools && table.rows.size() > 1) report.add(std::move(table));
}

void add_summary(Report& report, std::span<const TraceComparison> traces) {
  if (traces.size() < 2) return;
  if (traces.front().is_estimate != traces.back().is_estimate) {
    const auto estimates = std::ranges::find_if(traces, &TraceComparison::is_estimate);
    add_summary(report, {traces.begin(), estimates});
    return add_summary(report, {estimates, traces.end()});
  }
  report.add(Heading{traces.front().is_estimate ? "All traces, estimated" : "All traces"});
  add_answer(report, traces);
  add_if_drawn(report, mean_ratio_chart(traces));
  report.add(standings_table("Over all traces and pool sizes", traces));
}

void add_if_filled(Report& report, Table table) {
  if (!table.rows.empty()) report.add(std::move(table));
}

Table titled_ranking(const TraceComparison& trace) {
  Table ranking = ranking_table(trace);
  ranking.title = "Ranking at each pool size";
  return ranking;
}

void add_trace_section(Report& report, const TraceComparison& trace) {
  const ComparisonCharts charts(trace);
  report.add(Heading{trace.title});
  add_answer(report, {&trace, 1});
  report.add(description_of(trace));
  add_if_drawn(report, charts.ratio_to_min());
  add_standings(report, "Over all pool sizes", {&trace, 1});
  report.add(charts.misses());
  Table ranking = titled_ranking(trace);
  ranking.caption = ranking_caption;
  report.add(std::move(ranking));
  add_if_drawn(report, charts.time());
  add_if_filled(report, real_faults_table(trace));
  add_if_drawn(report, charts.latency());
  for (Chart& chart : charts.misses_against_delay()) report.add(std::move(chart));
  if (auto map = charts.access_pattern()) report.add(std::move(*map));
  add_if_filled(report, functions_table(trace));
  add_if_filled(report, stacks_table(trace));
}

}  // namespace

Report comparison_text(std::span<const Measurement> measurements,
                       std::span<const RunInterval> intervals, bool shows_cold_misses) {
  std::vector<TraceComparison> traces = compare_measurements(measurements, shows_cold_misses);
  const std::vector<TraceComparison> programs = take_programs(traces);
  Report report;
  for (const TraceComparison& program : programs) add_real_runs(report, program);
  add_summary(report, traces);
  for (const TraceComparison& trace : traces) {
    report.add(Heading{trace.title});
    add_answer(report, {&trace, 1});
    report.add(description_of(trace));
    add_standings(report, "Over all pool sizes", {&trace, 1});
    report.add(titled_ranking(trace));
    add_if_filled(report, real_faults_table(trace));
    add_if_filled(report, trace.program ? functions_table(trace) : stacks_table(trace));
  }
  add_timelines(report, intervals);
  return report;
}

Report comparison_page(std::span<const Measurement> measurements,
                       std::span<const RunInterval> intervals,
                       std::span<const std::string> warnings, bool shows_cold_misses) {
  std::vector<TraceComparison> traces = compare_measurements(measurements, shows_cold_misses);
  const std::vector<TraceComparison> programs = take_programs(traces);
  Report report{"Page replacement compared"};
  for (const std::string& warning : warnings)
    report.add(Paragraph{fmt::format("Note: {}.", warning)});
  // A lone run has no rival, so its course over time is all the answer there is.
  const bool has_rivals = measurements.size() > 1;
  if (!has_rivals) add_timelines(report, intervals);
  for (const TraceComparison& program : programs) {
    add_real_runs(report, program);
    const ComparisonCharts charts(program);
    add_if_drawn(report, charts.time());
    add_if_drawn(report, charts.latency());
  }
  add_summary(report, traces);
  for (const TraceComparison& trace : traces) add_trace_section(report, trace);
  if (has_rivals) add_timelines(report, intervals);
  Table origins = origins_table(measurements);
  if (!origins.rows.empty()) {
    report.add(Heading{"How the results were made"});
    report.add(std::move(origins));
  }
  return report;
}

}  // namespace faultline::tools
