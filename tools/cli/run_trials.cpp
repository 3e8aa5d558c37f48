#include "tools/cli/run_trials.hpp"

#include <iostream>

#include "policies/replacement/registry.hpp"
#include "tools/report/result_table.hpp"
#include "tools/report/steps_table.hpp"
#include "tools/trial/hidden_hits.hpp"
#include "tools/trial/record.hpp"

namespace faultline::tools {
namespace {

Passes passes_needed(const Arguments& arguments, TrialMode mode) {
  if (mode == TrialMode::real_faults || arguments.has("--steps")) return Passes::many;
  if (pool_depends_on_trace(arguments)) return Passes::many;
  const std::vector<Trial> trials = trials_from(arguments, pool_sizes(arguments));

  return trials.size() > 1 || is_offline(trials.front().policy) ? Passes::many : Passes::one;
}

}  // namespace

OptionGroup trial_output_options() {
  return {"Output",
          {json_option, {"--steps", "", "show the frames after each reference of a short trace"}}};
}

int run_trials(const Arguments& arguments, TrialMode mode) {
  const Passes passes = passes_needed(arguments, mode);
  const auto trace = open_trace(arguments, arguments.operands().front(), passes);
  const auto json = open_output(arguments, "--json");
  const bool only_json = json && json->is_standard_output();
  const std::vector<Trial> trials = trials_from(arguments, pool_sizes(arguments, trace.get()));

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
                                                     : simulate(*trace, trial));
    results.back().trace_options = given_trace_options(arguments);
    if (json) json->write(result_line(results.back()));
  }
  if (!only_json) print_table(result_table(results));
  if (const auto warning = warning_of_hidden_hits(*trace, trials)) note("warning: " + *warning);
  return 0;
}

}  // namespace faultline::tools
