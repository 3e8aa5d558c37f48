#pragma once

#include <functional>

#include "tools/traces/footprint.hpp"
#include "tools/trial/trial.hpp"

namespace faultline::tools {

/// Every reference to a share of a trace's pages. In the same share of a pool they miss about as
/// often as the whole trace does in the whole pool (Waldspurger and others, SHARDS).
class PageSample {
 public:
  /// Gives a result for each trial, on trace().
  using Simulation = std::function<std::vector<Result>(std::span<const Trial>)>;

  /// Reads the source once. Throws Error if the sample is empty, or too long to hold.
  PageSample(const Trace& source, double share);

  /// Throws Error, with the reason, for a setting that a sample cannot stand for.
  static void check_setting(const Trial& trial);

  [[nodiscard]] const Trace& trace() const { return *trace_; }
  /// That of the source: its references are exact, and its pages an estimate.
  [[nodiscard]] const Footprint& footprint() const { return footprint_; }
  /// The pool that stands for one of `frames`; 0 if there is none.
  [[nodiscard]] std::size_t frames_for(std::size_t frames) const;

  /// As check_setting, and also if this sample is too small for the trial's pool or warm-up.
  void check(const Trial& trial) const;
  /// Scales the trials down, simulates them, and scales their counts up. Requires checked trials.
  [[nodiscard]] std::vector<Result> estimate(std::span<const Trial> trials,
                                             const Simulation& simulation) const;

 private:
  [[nodiscard]] Trial scaled_down(const Trial& trial) const;
  [[nodiscard]] Result scaled_up(Result result, const Trial& trial) const;

  double share_;
  std::unique_ptr<MemoryTrace> trace_;
  std::vector<std::uint64_t> times_;  // Of its references, in the source.
  Footprint footprint_;
};

/// "estimated from 1% of the pages"
std::string estimate_in_words(const Trial& trial);

/// A warning if some of the trials are estimates whose policy or pool makes them doubtful.
std::optional<std::string> warning_of_estimates(std::span<const Trial> trials);

}  // namespace faultline::tools
