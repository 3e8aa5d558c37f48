#include "tools/lab/reproduce/queue_sweep.hpp"

#include <fmt/format.h>

namespace faultline::tools {

QueueMeans queue_means(Study& study, QueueWorkload workload, Trial trial) {
  QueueMeans means;
  const auto add = [](double& mean, auto value) {
    mean += static_cast<double>(value) / queue_trials;
  };
  for (std::size_t i = 0; i < queue_trials; ++i) {
    trial.seed = study.seed() + i;
    const MemoryTrace trace = workload(trial.seed);
    const Result result = i == 0 ? study.run(trace, trial) : study.simulated(trace, trial);
    const QueueStats& queue = result.queue.value();
    const auto requests = static_cast<double>(queue.requests);
    add(means.misses, queue.missed_requests);
    add(means.miss_ratio, static_cast<double>(queue.missed_requests) / requests);
    add(means.pages_missed, result.stats.misses);
    add(means.exchanges, queue.mean_delay * requests);
    add(means.max_delay, queue.max_delay);
    add(means.queue_length, queue.mean_queue_length);
  }
  return means;
}

std::vector<std::vector<QueueMeans>> run_sweep(Study& study, const QueueSweep& sweep) {
  Table table{.title = sweep.title, .columns = {sweep.x.label}};
  Chart chart{.title = sweep.title, .x = sweep.x, .y = {.label = "Misses (requests)", .from = 0}};
  for (const std::string& scheduler : sweep.schedulers) {
    table.columns.push_back(scheduler);
    if (sweep.show_pages) table.columns.emplace_back("(pages)");
    chart.series.push_back({.name = scheduler});
  }
  table.columns.push_back("queue length under " + sweep.schedulers.back());

  std::vector<std::vector<QueueMeans>> all;
  for (const double value : sweep.values) {
    auto& row = table.rows.emplace_back(1, Cell(fmt::format("{}", value), value));
    auto& by_scheduler = all.emplace_back();
    Trial trial = sweep.trial_at(value);
    for (Series& series : chart.series) {
      trial.queue.value().scheduler = series.name;
      const QueueMeans& means =
          by_scheduler.emplace_back(queue_means(study, sweep.workload, trial));
      row.push_back(Cell::number(means.misses, 0));
      if (sweep.show_pages) row.push_back(Cell::number(means.pages_missed, 0));
      series.points.push_back({value, means.misses});
    }
    row.push_back(Cell::number(by_scheduler.back().queue_length, 1));
  }
  study.add(std::move(table));
  study.add(std::move(chart));
  return all;
}

double saving_of_third(std::span<const QueueMeans> methods) {
  return 1 - methods[2].misses / std::min(methods[0].misses, methods[1].misses);
}

}  // namespace faultline::tools
