// Makes the runs of a plan on several threads.
#pragma once

#include <functional>

#include "tools/lab/compare/measurement.hpp"
#include "tools/lab/compare/plan.hpp"

namespace faultline::tools {

/// Thrown when a signal has asked the work to stop.
struct Interrupted {
  int signal;
};

struct SweepControl {
  std::size_t threads = 1;  ///< Real runs are always made one at a time.
  bool baselines = true;
  bool access_patterns = false;
  /// Asked often, by any thread. Once it is true, runs in progress are abandoned.
  std::function<bool()> should_stop = [] { return false; };
  /// Hears a few times a second how many runs have finished.
  std::function<void(std::size_t)> on_progress = [](std::size_t) {};
  /// Gets each finished run, in the plan's order. Both are called on the caller's thread.
  std::function<void(Measurement)> on_measurement{};
};

/// If a run fails, stops the others, hands over those that have finished, and throws its error.
void run_sweep(const Plan& plan, const SweepControl& control);

}  // namespace faultline::tools
