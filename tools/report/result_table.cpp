#include "tools/report/result_table.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "policies/replacement/registry.hpp"
#include "tools/text/quantity.hpp"
#include "tools/trial/sim/page_sample.hpp"

namespace faultline::tools {
namespace {

double quotient(std::uint64_t part, std::uint64_t whole) {
  return static_cast<double>(part) / static_cast<double>(whole);
}

Cell ratio_to_min(const Result& result, std::span<const Result> all) {
  for (const Result& other : all) {
    const PolicyInfo* policy = find_policy(other.trial.policy);
    const bool policy_evicts = !other.trial.queue || other.trial.queue->scheduler == "in-order";
    if (policy != nullptr && policy->name == "min" && policy_evicts &&
        other.trial.frames == result.trial.frames) {
      return Cell::number(quotient(result.stats.misses, other.stats.misses));
    }
  }
  return {};
}

class ResultColumns {
 public:
  explicit ResultColumns(std::span<const Result> results) : results_(results) {
    table.rows.resize(results.size());
  }

  void add(const char* title, const std::function<Cell(const Result&)>& cell_of) {
    table.columns.emplace_back(title);
    for (std::size_t i = 0; i < results_.size(); ++i) table.rows[i].push_back(cell_of(results_[i]));
  }
  void add_count(const char* title, const std::function<Cell(const Result&)>& cell_of) {
    add(title, [&](const Result& r) { return cell_of(r).marked_if(r.trial.is_estimate()); });
  }
  void add_unless_zero(const char* title, std::uint64_t Stats::*count) {
    if (std::ranges::any_of(results_, [&](const Result& r) { return r.stats.*count > 0; })) {
      add_count(title, [&](const Result& r) { return r.stats.*count; });
    }
  }
  void add_for_queue(const char* title, const std::function<Cell(const Result&)>& cell_of) {
    add(title, [&](const Result& r) { return r.queue && r.trial.queue ? cell_of(r) : Cell(); });
  }

  Table table;

 private:
  std::span<const Result> results_;
};

}  // namespace

Table result_table(std::span<const Result> results, bool shows_cold_misses) {
  const Result& first = results.front();
  const auto differs = [&](auto value_of) {
    return std::ranges::any_of(results, [&](auto& r) { return value_of(r) != value_of(first); });
  };
  const auto seed = [](const Result& r) { return r.trial.seed; };
  const auto references = [](const Result& r) { return r.stats.references; };

  ResultColumns columns(results);
  columns.add("policy", [](auto& r) { return r.trial.policy; });
  columns.add_for_queue("scheduler", [](auto& r) { return r.trial.queue->scheduler; });
  columns.add_for_queue("lookahead", [](auto& r) {
    return r.trial.queue->lookahead > 0 ? Cell(r.trial.queue->lookahead) : Cell();
  });
  columns.add("frames", [](auto& r) { return r.trial.frames; });
  if (differs(seed)) columns.add("seed", seed);
  if (differs(references)) columns.add("references", references);
  columns.add_count("misses", [](auto& r) { return r.stats.misses; });
  if (shows_cold_misses && first.cold_misses) {
    columns.add_count("cold", [](auto& r) { return r.cold_misses.value_or(0); });
    columns.add_count("other", [](auto& r) { return r.stats.misses - r.cold_misses.value_or(0); });
  }
  columns.add_count("miss ratio", [](auto& r) {
    return Cell::percent(quotient(r.stats.misses, r.stats.references), 2);
  });
  columns.add_count("ratio to min", [&](auto& r) { return ratio_to_min(r, results); });
  columns.add_unless_zero("write-backs", &Stats::writebacks);
  columns.add_unless_zero("hit faults", &Stats::hit_faults);
  columns.add_unless_zero("prefetches", &Stats::prefetches);
  columns.add_unless_zero("used", &Stats::prefetches_used);
  columns.add_unless_zero("unused", &Stats::prefetches_unused);
  columns.add_for_queue("missed bytes", [](auto& r) {
    const std::uint64_t bytes = r.stats.misses * r.trial.page_size;
    return Cell(format_bytes(bytes), static_cast<double>(bytes));
  });
  columns.add_for_queue("reordered", [](auto& r) { return r.queue->reordered; });
  columns.add_for_queue("mean delay", [](auto& r) { return Cell::number(r.queue->mean_delay); });
  columns.add_for_queue("max delay", [](auto& r) { return r.queue->max_delay; });
  columns.add_for_queue("mean queue",
                        [](auto& r) { return Cell::number(r.queue->mean_queue_length, 1); });
  const auto fault_latency = [](double RealMeasures::*percentile) {
    return [=](const Result& r) {
      return r.real && r.real->max_us > 0 ? Cell::number((*r.real).*percentile, 1) : Cell();
    };
  };
  columns.add("p50 us", fault_latency(&RealMeasures::p50_us));
  columns.add("p99 us", fault_latency(&RealMeasures::p99_us));
  columns.add("time", [](auto& r) { return Cell(format_seconds(r.seconds), r.seconds); });
  const auto part_of_time = [](double TimeSplit::*part) {
    return [=](const Result& r) {
      const bool known = r.real && r.real->time && r.seconds > 0;
      return known ? Cell::percent((*r.real->time).*part / r.seconds, 0) : Cell();
    };
  };
  columns.add("on misses", part_of_time(&TimeSplit::misses));
  if (std::ranges::any_of(
          results, [](auto& r) { return r.real && r.real->time && r.real->time->watching > 0; })) {
    columns.add("watching", part_of_time(&TimeSplit::watching));
  }

  Table& table = columns.table;
  table.drop_empty_columns();
  table.title = first.trace + ": ";
  if (!differs(references)) table.title += fmt::format("{} references, ", first.stats.references);
  if (first.trial.warmup > 0)
    table.title += fmt::format("after a warm-up of {}, ", first.trial.warmup);
  table.title += first.real                  ? "on real faults"
                 : first.trial.is_estimate() ? estimate_in_words(first.trial)
                                             : "simulated";
  return table;
}

}  // namespace faultline::tools
