#include "tools/cli/run_trials.hpp"

namespace faultline::tools {

extern const Command sim_command{
    .name = "sim",
    .summary = "count a trace's misses with the pager's own decisions, without the kernel",
    .details =
        "TRACE is a file, - for standard input, or a generated workload such as "
        "zipf:pages=1000:refs=50000 (also uniform, loop, scan, and mixes joined by +). Its "
        "format and compression are detected. Every combination of the listed values is run.",
    .operands = {"TRACE", 1, 1},
    .groups = {pool_options(), policy_options(), measuring_options(true), queue_options(),
               trace_options(), trial_output_options()},
    .examples = {{"Three policies at two pool sizes",
                  "faultline sim gzip.pages.zst --frames 10,32 --policy lru,clock,min"},
                 {"A quick estimate of a long trace's curves, once the pool is warm",
                  "faultline sim zipf:pages=1000000:refs=2000000 --frames 2%,10%,50% --policy "
                  "lru,arc --sample 1% --warmup 10%"},
                 {"The textbook table",
                  "echo 7,0,1,2,0,3,0,4,2,3 | faultline sim - --frames 3 --policy fifo --steps"},
                 {"What reordering a queue of 256 requests buys",
                  "faultline sim uniform:pages=100 --frames 10 --lookahead 256 --scheduler "
                  "in-order,srri"},
                 {"A column of a table, as JSON",
                  "faultline sim io.csv --id-column lbn --frames 10% --json -"}},
    .run = [](const Arguments& arguments) { return run_trials(arguments, TrialMode::simulator); }};

}  // namespace faultline::tools
