#include <sched.h>

#include <algorithm>
#include <thread>

#include "policies/replacement/registry.hpp"
#include "tools/cli/comparison_outputs.hpp"
#include "tools/cli/interrupt.hpp"
#include "tools/lab/compare/sweep.hpp"
#include "tools/text/quantity.hpp"
#include "tools/text/strings.hpp"
#include "tools/trial/hidden_hits.hpp"

namespace faultline::tools {
namespace {

constexpr std::string_view usual_policies =
    "min,lru,fifo,clock,random,arc,lirs,s3fifo,sieve,lrue,forecast";
constexpr std::size_t usual_seeds = 5;
constexpr int exit_status_of_signals = 128;

std::vector<std::string> policies_to_compare(const Arguments& arguments) {
  if (!arguments.has("--policy")) {
    // Schedulers choose the victims themselves, and real runs are slow.
    if (arguments.has("--scheduler")) return {"lru"};
    if (arguments.has("--real")) return {"min", "lru", "fifo", "arc", "forecast"};
  }
  std::vector<std::string> policies;
  for (const std::string& policy : arguments.list("--policy")) {
    if (policy != "all") {
      policies.push_back(policy);
      continue;
    }
    for (const PolicyInfo* info : builtin_policies()) policies.emplace_back(info->name);
  }
  return policies;
}

SweepOptions sweep_options(const Arguments& arguments) {
  SweepOptions options{.real = arguments.has("--real")};
  for (const char* option : {"--repeat", "--delivery", "--store", "--direct", "--latency"}) {
    if (arguments.has(option) && !options.real) reject("{} needs --real", option);
  }
  if (options.real) options.repeats = arguments.integer("--repeat", 1, 1000);
  if (arguments.has("--seeds")) {
    if (arguments.list("--seed").size() > 1) {
      reject("--seeds counts up from one --seed; give it or a list of seeds, not both");
    }
    options.seeds = arguments.integer("--seeds", 1, 100'000);
    options.plug_ins_are_random = true;
  } else if (!arguments.has("--seed")) {
    options.seeds = usual_seeds;
  }
  if (arguments.has("--shard")) options.shard = Shard::parse(arguments.text("--shard"));
  return options;
}

/// A batch system or taskset may allow fewer cores than the machine has.
std::size_t usable_cores() {
  cpu_set_t allowed{};
  if (sched_getaffinity(0, sizeof allowed, &allowed) != 0) {
    return std::max(1U, std::thread::hardware_concurrency());
  }
  return static_cast<std::size_t>(CPU_COUNT(&allowed));
}

/// Reads every trace through, so that a fault in the last is found before the first is swept.
std::vector<TraceWork> survey(const Arguments& arguments,
                              std::vector<std::unique_ptr<Trace>>& traces) {
  Progress progress;
  std::vector<TraceWork> work;
  const std::vector<std::string>& sources = arguments.operands();
  for (auto source = sources.begin(); source != sources.end(); ++source) {
    if (std::find(sources.begin(), source, *source) != source) continue;
    const Trace& trace = *traces.emplace_back(open_trace(arguments, *source));
    progress.show(fmt::format("reading {}", trace.name()));
    const Footprint footprint = footprint_of(trace);
    std::vector<std::size_t> sizes = pool_sizes(arguments, &trace);
    if (sizes.empty()) sizes = default_sizes(footprint, arguments.has("--real"));
    work.push_back(
        {&trace, footprint, trials_from(arguments, sizes, policies_to_compare(arguments))});
  }
  return work;
}

void sweep_with_progress(const Plan& plan, SweepControl control) {
  Progress progress;
  const auto start = std::chrono::steady_clock::now();
  control.on_progress = [&](std::size_t finished) {
    const auto elapsed =
        std::chrono::duration_cast<std::chrono::seconds>(std::chrono::steady_clock::now() - start);
    progress.show(finished, plan.runs(),
                  fmt::format("runs in {} s; Ctrl-C keeps the finished ones", elapsed.count()));
  };
  run_sweep(plan, control);
}

int compare_policies(const Arguments& arguments) {
  const SweepOptions options = sweep_options(arguments);
  const std::size_t threads =
      arguments.has("--jobs") ? arguments.integer("--jobs", 1, 4096) : usable_cores();
  ComparisonOutputs outputs(arguments);
  std::vector<std::unique_ptr<Trace>> traces;
  const std::vector<TraceWork> work = survey(arguments, traces);
  std::vector<std::string> warnings;
  for (const TraceWork& each : work) {
    if (auto warning = warning_of_hidden_hits(*each.trace, each.trials))
      warnings.push_back(*warning);
  }
  const Plan plan = plan_sweep(work, options);

  const InterruptGuard guard;
  const auto keep_finished = [&](std::string_view cause) {
    warnings.push_back(fmt::format("{} after {} of {} runs", cause, outputs.count(), plan.runs()));
    // With nothing to show, the files of an earlier call are worth more than empty ones.
    outputs.count() > 0 ? outputs.finish(warnings) : note(warnings.back());
  };
  const auto keep = [&](Measurement run) {
    run.result.trace_options = given_trace_options(arguments);
    outputs.add(std::move(run));
  };
  try {
    sweep_with_progress(plan, {.threads = threads,
                               .baselines = !arguments.has("--no-baselines"),
                               .access_patterns = outputs.shows_patterns(),
                               .should_stop = [] { return InterruptGuard::received() != 0; },
                               .on_measurement = keep});
  } catch (const std::exception&) {
    keep_finished("failed");
    throw;
  }
  if (outputs.count() < plan.runs()) {
    keep_finished("interrupted");
    return exit_status_of_signals + InterruptGuard::received();
  }
  if (plan.runs() == 0) note("this shard is empty: the sweep has fewer runs than shards");
  outputs.finish(warnings);
  return 0;
}

}  // namespace

extern const Command compare_command{
    .name = "compare",
    .summary = "rank policies over pool sizes and seeds, as a table and a page of charts",
    .details =
        "Simulates every policy at every pool size on every trace, on all cores. Without "
        "--frames or --memory, sizes go from 1% to 75% of a trace's distinct pages. "
        "`--policy all` is every built-in policy.\n"
        "Each result is set against min, the optimum, and lru. Gap closed is (lru - policy) / "
        "(lru - min), in misses. Ctrl-C keeps the finished runs, and still writes every output.",
    .operands = {"TRACE...", 1, Operands::any_number},
    .groups =
        {pool_options(),
         policy_options(usual_policies),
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
         queue_options(),
         real_options(),
         trace_options(),
         comparison_output_options()},
    .examples = {{"The usual policies, with charts",
                  "faultline compare trace.txt --html report.html"},
                 {"Your own choice",
                  "faultline compare trace.txt --policy lru,arc,random --frames 1%,10%,50%"},
                 {"Times on real faults", "faultline compare trace.txt --real --memory 1M,4M"},
                 {"What reordering buys",
                  "faultline compare trace.txt --frames 10% --lookahead 16,256 --scheduler "
                  "in-order,srri"}},
    .run = compare_policies};

}  // namespace faultline::tools
