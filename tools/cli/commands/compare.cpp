#include <algorithm>
#include <deque>

#include "tools/cli/comparison_sweep.hpp"
#include "tools/cli/measuring.hpp"
#include "tools/cli/program_comparison.hpp"

namespace faultline::tools {
namespace {

/// Reads every trace through, so that a fault in the last is found before the first is swept.
std::vector<TraceWork> survey(const Arguments& arguments,
                              std::vector<std::unique_ptr<Trace>>& traces,
                              std::deque<MeasuredTrace>& subjects, ComparisonSweep& sweep) {
  const bool real = arguments.has("--real");
  const Passes passes = Measuring(arguments).is_estimate() ? Passes::one : Passes::many;
  Progress progress;
  std::vector<TraceWork> work;
  const std::vector<std::string>& sources = arguments.operands();
  for (auto source = sources.begin(); source != sources.end(); ++source) {
    if (std::find(sources.begin(), source, *source) != source) continue;
    const Trace& trace = *traces.emplace_back(open_trace(arguments, *source, passes));
    progress.show(fmt::format("reading {}", trace.name()));
    MeasuredTrace& subject = subjects.emplace_back(arguments, trace);
    const Footprint footprint = subject.footprint();
    const std::vector<std::size_t> sizes = subject.pool_sizes(default_sizes(footprint, real));
    std::vector<Trial> trials =
        subject.measured(trials_from(arguments, sizes, policies_to_compare(arguments, real)));
    if (auto warning = subject.warning(trials)) sweep.warn(std::move(*warning));
    work.push_back({&trace, footprint, std::move(trials), subject.sample()});
  }
  return work;
}

int compare_traces(const Arguments& arguments) {
  for (const char* option : {"--record", "--files", "--wait"}) {
    if (arguments.has(option)) reject("{} needs a program, after --", option);
  }
  const SweepOptions options = sweep_options(arguments);
  ComparisonSweep sweep(arguments);
  std::vector<std::unique_ptr<Trace>> traces;
  std::deque<MeasuredTrace> subjects;
  const std::vector<TraceWork> work = survey(arguments, traces, subjects, sweep);
  return sweep.finish_after([&] {
    sweep.run(work, options,
              [&](Measurement& run) { run.result.trace_options = given_trace_options(arguments); });
  });
}

int compare_policies(const Arguments& arguments) {
  return names_program(arguments) ? compare_on_program(arguments) : compare_traces(arguments);
}

}  // namespace

extern const Command compare_command{
    .name = "compare",
    .summary = "rank policies on traces or a program, as tables and a page of charts",
    .details =
        "Simulates every policy at every pool size on every trace, on all cores. Without "
        "--frames or --memory, sizes go from 1% to 75% of a trace's distinct pages. "
        "`--policy all` is every built-in policy.\n"
        "After --, a program is recorded once, and the policies are simulated at 10% to 75% of its "
        "pages. With --real it is then run under each policy, and under a rehearsal of min, at "
        "50%. Its output is dropped.\n"
        "Each result is set against min, the optimum, and lru. Gap closed is (lru - policy) / "
        "(lru - min), in misses. Ctrl-C keeps the finished runs, and still writes every output.",
    .operands = {"TRACE... | -- PROGRAM [ARGUMENT...]", 1, Operands::any_number},
    .groups =
        {pool_options(),
         policy_options(usual_policies),
         measuring_options(true),
         {"Sweep",
          {{"--seeds", "N",
            "run randomised policies with N seeds, for a confidence interval (default: 5, "
            "or just those in --seed)"},
           {"--real", "",
            "take real faults, one run at a time; the defaults are fewer policies and sizes"},
           {"--repeat", "N", "time each real run N times, interleaved with the others", "3"},
           {"--jobs", "N", "simulations at a time (default: one for each core)"},
           {"--shard", "I/N", "make only share I of N, from 1; `faultline report` merges them"},
           {"--no-baselines", "", "skip the runs of min and lru that ratio and gap closed need"}}},
         {"Program",
          {{"--record", "FILE", "keep the program's recording"},
           {"--files", "GLOB,...", "also page its mappings of these files, as `run` does"},
           {"--wait", "", "wait for every process that it starts"}}},
         queue_options(),
         real_options(),
         trace_options(),
         comparison_output_options()},
    .examples = {{"The usual policies, with charts",
                  "faultline compare trace.txt --html report.html"},
                 {"A program, simulated and then timed",
                  "faultline compare --real --html report.html -- sort big.txt"},
                 {"Your own choice",
                  "faultline compare trace.txt --policy lru,arc,random --frames 1%,10%,50%"},
                 {"Estimates for a long trace, once the pool is warm",
                  "faultline compare trace.txt --sample 10% --warmup 10%"},
                 {"Times on real faults", "faultline compare trace.txt --real --memory 1M,4M"},
                 {"What reordering buys",
                  "faultline compare trace.txt --frames 10% --lookahead 16,256 --scheduler "
                  "in-order,srri"}},
    .run = compare_policies};

}  // namespace faultline::tools
