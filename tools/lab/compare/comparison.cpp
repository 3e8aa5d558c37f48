#include "tools/lab/compare/comparison.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <tuple>

#include "policies/replacement/registry.hpp"
#include "tools/lab/statistics.hpp"
#include "tools/text/quantity.hpp"
#include "tools/trial/sim/page_sample.hpp"

namespace faultline::tools {
namespace {

using Runs = std::vector<const Measurement*>;

bool sees_every_page_change(const Trial& trial) {
  return trial.track == "declared" || trial.track == "exact";
}

bool is_plain(const Trial& trial) {
  return sees_every_page_change(trial) && trial.prefetch == "none" && !trial.queue;
}

/// Whether the trial is a plain run of that built-in policy, however its name was written.
bool is_plain_run_of(std::string_view policy, const Trial& trial) {
  const PolicyInfo* info = builtin_policies().find(trial.policy);
  return info != nullptr && info->name == policy && is_plain(trial);
}

/// The trace's references after the warm-up, or 0 if the run does not tell.
std::uint64_t trace_length(const Measurement& run) {
  const Trial& trial = run.result.trial;
  if (const auto& whole = run.footprint)
    return whole->references - std::min(whole->references, trial.warmup);
  return trial.track == "declared" && !trial.queue ? run.result.stats.references : 0;
}

/// The trace as the user gave it, with all that says how to read it and which part of it counts.
/// Results are set against each other only under one title.
std::string trace_title(const Result& result) {
  std::string title = result.trace;
  if (!result.trace_options.empty()) title += " " + result.trace_options;
  if (result.trial.warmup > 0) title += fmt::format(", after a warm-up of {}", result.trial.warmup);
  if (result.trial.is_estimate()) title += ", " + estimate_in_words(result.trial);
  return title;
}

/// A name alone does not identify a trace, since a file can change.
struct TraceIdentity {
  std::string name;
  std::size_t page_size = 0;
  std::uint64_t length = 0;
  bool is_of_program = false;

  friend bool operator<(const TraceIdentity& a, const TraceIdentity& b) {
    return std::tie(a.name, a.page_size, a.length, a.is_of_program) <
           std::tie(b.name, b.page_size, b.length, b.is_of_program);
  }
};

std::map<TraceIdentity, Runs> group_by_trace(std::span<const Measurement> measurements) {
  std::map<TraceIdentity, Runs> groups;
  for (const Measurement& run : measurements) {
    groups[{trace_title(run.result), run.result.trial.page_size, trace_length(run),
            run.is_of_program()}]
        .push_back(&run);
  }
  // Runs that do not tell the length join those of the same name that do.
  for (auto group = groups.begin(); group != groups.end();) {
    const auto next = std::next(group);
    if (group->first.length == 0 && next != groups.end() && next->first.name == group->first.name &&
        next->first.page_size == group->first.page_size) {
      next->second.insert(next->second.end(), group->second.begin(), group->second.end());
      groups.erase(group);
    }
    group = next;
  }
  return groups;
}

Baselines baselines_in(const Measurement& run) {
  Baselines baselines = run.baselines;
  const Result& result = run.result;
  if (is_optimum(result)) baselines.min = result.stats.misses;
  if (is_plain_run_of("lru", result.trial)) baselines.lru = result.stats.misses;
  return baselines;
}

/// Repeats with one seed are not independent draws, so each seed counts once, unless there is only
/// one and its repeats differ, as those of a threaded program do.
std::vector<double> miss_samples(const ComparisonRow& row) {
  std::map<std::uint64_t, std::vector<double>> by_seed;
  for (const Measurement* run : row.runs) {
    by_seed[run->result.trial.seed].push_back(static_cast<double>(counted_misses(run->result)));
  }
  const std::vector<double>& repeats = by_seed.begin()->second;
  if (by_seed.size() == 1 && std::ranges::min(repeats) != std::ranges::max(repeats)) return repeats;
  std::vector<double> samples;
  samples.reserve(by_seed.size());
  for (const auto& [seed, misses] : by_seed) samples.push_back(mean_of(misses));
  return samples;
}

void summarise(ComparisonRow& row, std::uint64_t length) {
  const std::vector<double> samples = miss_samples(row);
  row.misses = mean_of(samples);
  // Seeds say nothing of a sample's own error, so their interval would promise too much.
  row.margin = row.first().trial.is_estimate() ? NAN : margin_of_error(samples);
  // Under `window` and `none` most hits go unseen, so the policy's own count gives no miss ratio.
  const double seen = mean_of(row.each([](const Result& r) { return r.stats.references; }));
  row.references = sees_every_page_change(row.first().trial) && seen > 0 ? seen : NAN;
  if (length > 0) row.references = static_cast<double>(length);
  if (!row.first().real) return;
  const std::vector<double> seconds = row.each([](const Result& r) { return r.seconds; });
  row.timing = Timing{median_of(seconds), {std::ranges::min(seconds), std::ranges::max(seconds)}};
}

/// A pool in which min has no misses counts too, as it does in the answer.
double log_ratio_to_min(const ComparisonRow& row) {
  if (!row.baselines.min) return NAN;
  return std::log(std::max(row.misses, no_misses) /
                  std::max(static_cast<double>(*row.baselines.min), no_misses));
}

/// Ranks rows of one pool size, which are in order of name, and appends them to `ranked`.
void rank(std::map<std::string, ComparisonRow>& rows, std::vector<ComparisonRow>& ranked) {
  std::multimap<std::pair<double, bool>, ComparisonRow*> by_misses;
  for (auto& [name, row] : rows)
    by_misses.emplace(std::pair(row.misses, !is_optimum(row.first())), &row);
  std::size_t place = 0;
  for (const auto& [key, row] : by_misses) {
    const bool tied = ++place > 1 && ranked.back().misses == row->misses;
    row->rank = tied ? ranked.back().rank : place;
    ranked.push_back(std::move(*row));
  }
}

TraceComparison compare_on(const TraceIdentity& identity, const Runs& runs) {
  const Labels labels = label_runs(runs);
  TraceComparison trace{identity.name, identity.page_size, labels.shared};
  trace.is_of_program = identity.is_of_program;
  trace.is_estimate = runs.front()->result.trial.is_estimate();
  std::map<std::size_t, std::map<std::string, ComparisonRow>> by_size;
  for (std::size_t i = 0; i < runs.size(); ++i) {
    const Measurement& run = *runs[i];
    const std::size_t frames = run.result.trial.frames;
    if (run.footprint) trace.footprint = run.footprint;
    if (run.program) trace.program = run.program;
    if (run.pattern) trace.pattern = &*run.pattern;
    trace.baselines[frames].complete_from(baselines_in(run));
    const Label& label = labels.of_runs[i];
    auto& row = by_size[frames].try_emplace(label.name, ComparisonRow{label, frames}).first->second;
    row.runs.push_back(&run);
  }
  for (auto& [frames, rows] : by_size) {
    for (auto& [name, row] : rows) {
      row.baselines = trace.baselines[frames];
      summarise(row, identity.length);
    }
    rank(rows, trace.rows);
  }
  return trace;
}

}  // namespace

bool is_optimum(const Result& result) {
  return !result.trial.rehearsal && is_plain_run_of("min", result.trial);
}

std::vector<TraceComparison> compare_measurements(std::span<const Measurement> measurements,
                                                  bool shows_cold_misses) {
  const auto groups = group_by_trace(measurements);
  std::map<std::pair<std::string, bool>, std::size_t> namesakes;
  for (const auto& [identity, runs] : groups) ++namesakes[{identity.name, identity.is_of_program}];
  std::vector<TraceComparison> traces;
  for (const auto& [identity, runs] : groups) {
    TraceComparison& trace = traces.emplace_back(compare_on(identity, runs));
    trace.shows_cold_misses = shows_cold_misses;
    if (namesakes[{identity.name, identity.is_of_program}] == 1) continue;
    const std::string length =
        identity.length > 0 ? fmt::format("{} references, ", identity.length) : "";
    trace.title += fmt::format(" ({}{} pages)", length, format_bytes(identity.page_size));
  }
  std::stable_partition(traces.begin(), traces.end(), std::not_fn(&TraceComparison::is_estimate));
  return traces;
}

std::vector<Standing> standings_in(std::span<const TraceComparison> traces) {
  struct Figures {
    std::vector<double> ranks, log_ratios, gaps;
  };
  std::map<std::string, Figures> by_name;
  bool every_ratio_known = true;
  for (const TraceComparison& trace : traces) {
    for (const ComparisonRow& row : trace.rows) {
      Figures& figures = by_name[row.label.name];
      const double log_ratio = log_ratio_to_min(row);
      const double gap = row.baselines.gap_closed(row.misses);
      figures.ranks.push_back(static_cast<double>(row.rank));
      if (std::isfinite(log_ratio)) figures.log_ratios.push_back(log_ratio);
      if (std::isfinite(gap)) figures.gaps.push_back(gap);
      every_ratio_known = every_ratio_known && std::isfinite(log_ratio);
    }
  }
  std::multimap<double, Standing> ordered;
  for (const auto& [name, figures] : by_name) {
    Standing standing{name, figures.ranks.size(), mean_of(figures.ranks),
                      std::exp(mean_of(figures.log_ratios)), median_of(figures.gaps)};
    const double score = every_ratio_known ? standing.ratio_to_min : standing.mean_rank;
    ordered.emplace(score, std::move(standing));
  }
  std::vector<Standing> standings;
  standings.reserve(ordered.size());
  for (auto& [score, standing] : ordered) standings.push_back(std::move(standing));
  return standings;
}

}  // namespace faultline::tools
