// What `faultline run` says of a run.
#pragma once

#include "tools/trial/run/paged_run.hpp"

namespace faultline::tools {

/// The counts, and whatever they leave out, on standard error.
void print_summary(const RunRequest& request, const RunOutcome& outcome);
/// The part of that which names processes and files that were not paged.
void print_what_escaped(const RunRequest& request, const RunOutcome& outcome);
void print_interval(const RunInterval& interval);
/// The run's record.
std::string run_line(const RunRequest& request, const RunOutcome& outcome);

}  // namespace faultline::tools
