#include "tools/cli/run_trials.hpp"

namespace faultline::tools {

extern const Command replay_command{
    .name = "replay",
    .summary = "walk a trace through a real region, on real page faults",
    .details =
        "Each reference is a real load or store, and the bytes that it reads are checked. The "
        "counts equal those of `faultline sim`, which takes the same TRACE: a file, - for "
        "standard input, or a generated workload. Every combination of the listed values is run.",
    .operands = {"TRACE", 1, 1},
    .groups = {pool_options(), policy_options(), measuring_options(false), real_options(),
               queue_options(), trace_options(), trial_output_options()},
    .examples = {{"Misses and time beside the optimum",
                  "faultline replay gzip.pages.zst --frames 16 --policy lru,fifo,min"},
                 {"Hits seen by traps alone, with no help from the workload",
                  "faultline replay gzip.pages.zst --frames 16 --track exact"},
                 {"Reading ahead from a slow store",
                  "faultline replay zipf:refs=20000:writes=0.2 --memory 1M --latency 100us "
                  "--lookahead 0,64"}},
    .run = [](const Arguments& arguments) {
      return run_trials(arguments, TrialMode::real_faults);
    }};

}  // namespace faultline::tools
