// What `sim` and `replay` share: all but the mode.
#pragma once

#include "tools/cli/measuring.hpp"

namespace faultline::tools {

enum class TrialMode { simulator, real_faults };

/// Runs one trace under every setting that the options list, and prints the results.
int run_trials(const Arguments& arguments, TrialMode mode);

/// --json, --cold, --steps
OptionGroup trial_output_options();

}  // namespace faultline::tools
