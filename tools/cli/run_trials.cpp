#include "tools/cli/run_trials.hpp"

#include <algorithm>
#include <iostream>
#include <utility>

#include "policies/replacement/registry.hpp"
#include "tools/report/result_table.hpp"
#include "tools/report/steps_table.hpp"
#include "tools/traces/footprint_taker.hpp"
#include "tools/trial/hidden_hits.hpp"
#include "tools/trial/record.hpp"
#include "tools/trial/sim/shared_pass.hpp"

namespace faultline::tools {
namespace {

Passes passes_needed(const Arguments& arguments, TrialMode mode) {
  const Measuring measuring(arguments);
  if (measuring.is_estimate()) return Passes::one;
  if (mode == TrialMode::real_faults || arguments.has("--steps")) return Passes::many;
  if (pool_depends_on_trace(arguments) || measuring.warmup_share > 0) return Passes::many;
  const std::vector<Trial> trials = trials_from(arguments, pool_sizes(arguments));

  return trials.size() > 1 || is_offline(trials.front().policy) ? Passes::many : Passes::one;
}

/// Simulates trials in their order, though all that can share a pass do so when the first is due.
class Simulations {
 public:
  Simulations(const Trace& trace, const PageSample* sample, std::span<const Trial> trials,
              ColdCount cold)
      : trace_(&trace), sample_(sample), cold_(cold) {
    std::ranges::copy_if(trials, std::back_inserter(sharing_), can_share_pass);
  }

  Result next(const Trial& trial) {
    if (!can_share_pass(trial)) return together({&trial, 1}).front();
    if (shared_.empty()) shared_ = together(sharing_);
    return shared_[taken_++];
  }

 private:
  [[nodiscard]] std::vector<Result> together(std::span<const Trial> trials) const {
    if (sample_ == nullptr) return simulate_together(*trace_, trials, cold_);
    return sample_->estimate(trials, [this](std::span<const Trial> scaled) {
      return simulate_together(sample_->trace(), scaled, cold_);
    });
  }

  const Trace* trace_;
  const PageSample* sample_;
  ColdCount cold_;
  std::vector<Trial> sharing_;
  std::vector<Result> shared_;
  std::size_t taken_ = 0;
};

}  // namespace

OptionGroup trial_output_options() {
  return {"Output",
          {json_option,
           cold_option,
           {"--steps", "", "show the frames after each reference of a short trace"}}};
}

int run_trials(const Arguments& arguments, TrialMode mode) {
  const Passes passes = passes_needed(arguments, mode);
  const auto trace = open_trace(arguments, arguments.operands().front(), passes);
  const auto json = open_output(arguments, "--json");
  const bool only_json = json && json->is_standard_output();
  MeasuredTrace subject(arguments, *trace);
  // A warm-up that is too long must not show only after all its real faults.
  if (mode == TrialMode::real_faults && arguments.has("--warmup")) subject.footprint();
  const std::vector<Trial> trials = subject.measured(trials_from(arguments, subject.pool_sizes()));
  const bool shows_cold_misses = json || arguments.has("--cold");
  // The warning at the end may need the footprint, and a pipe cannot be read again for it.
  const FootprintTaker taker(*trace);
  const bool takes_footprint = !subject.footprint_if_known() && passes == Passes::one &&
                               hidden_hits_depend_on_footprint(*trace);
  Simulations simulations(takes_footprint ? taker : std::as_const(*trace), subject.sample(), trials,
                          shows_cold_misses ? ColdCount::wanted : ColdCount::unwanted);

  std::vector<Result> results;
  Progress progress;
  for (const Trial& trial : trials) {
    if (arguments.has("--steps")) {
      const Table steps = steps_table(*trace, trial);
      Progress::clear();
      print(only_json ? std::cerr : std::cout, steps);
      (only_json ? std::cerr : std::cout) << '\n';
    }
    progress.show(results.size() + 1, trials.size(),
                  fmt::format("{}, {} frames", trial.policy, trial.frames));
    results.push_back(mode == TrialMode::real_faults ? replay(*trace, trial)
                                                     : simulations.next(trial));
    results.back().trace_options = given_trace_options(arguments);
    if (json) json->write(result_line(results.back()));
  }
  if (!only_json) print_table(result_table(results, arguments.has("--cold")));
  if (shows_cold_misses && !results.front().cold_misses)
    note("the trace has too many pages for cold_misses to be counted");
  const auto& footprint = takes_footprint ? taker.footprint() : subject.footprint_if_known();
  for (const auto& warning :
       {subject.warning(trials), warning_of_hidden_hits(*trace, trials, footprint)}) {
    if (warning) note("warning: " + *warning);
  }
  return 0;
}

}  // namespace faultline::tools
