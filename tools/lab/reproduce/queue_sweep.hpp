// What the two papers on lookahead scheduling share: means over trials, swept over one parameter.
#pragma once

#include "tools/lab/reproduce/study.hpp"

namespace faultline::tools {

inline constexpr std::size_t queue_trials = 5;

/// Makes the requests of the trial with the given seed.
using QueueWorkload = MemoryTrace (*)(std::uint64_t seed);

struct QueueMeans {
  double misses = 0;      ///< Requests with an absent page.
  double miss_ratio = 0;  ///< Their share of all requests.
  double pages_missed = 0;
  double exchanges = 0;  ///< Pairs of requests that ran in the opposite order.
  double max_delay = 0;
  double queue_length = 0;
};

/// Each trial has its own requests and seed. Under --real the first is on real faults.
QueueMeans queue_means(Study& study, QueueWorkload workload, Trial trial);

struct QueueSweep {
  std::string title;
  Axis x;
  std::vector<double> values;
  std::vector<std::string> schedulers;
  QueueWorkload workload = nullptr;
  std::function<Trial(double value)> trial_at;  ///< With a queue; the scheduler is filled in.
  bool show_pages = false;                      ///< For objects of several pages.
};

/// Adds a table and a chart of the misses. Returns the means by value, then by scheduler.
std::vector<std::vector<QueueMeans>> run_sweep(Study& study, const QueueSweep& sweep);

/// The share of misses that the third method saves, against the better of the first two.
double saving_of_third(std::span<const QueueMeans> methods);

}  // namespace faultline::tools
