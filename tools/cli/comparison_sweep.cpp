#include "tools/cli/comparison_sweep.hpp"

#include <sched.h>

#include <algorithm>
#include <thread>

#include "policies/replacement/registry.hpp"
#include "tools/cli/interrupt.hpp"
#include "tools/trial/hidden_hits.hpp"
#include "tools/trial/names.hpp"

namespace faultline::tools {
namespace {

constexpr std::size_t usual_seeds = 5;
constexpr int exit_status_of_signals = 128;

/// A batch system or taskset may allow fewer cores than the machine has.
std::size_t usable_cores() {
  cpu_set_t allowed{};
  if (sched_getaffinity(0, sizeof allowed, &allowed) != 0) {
    return std::max(1U, std::thread::hardware_concurrency());
  }
  return static_cast<std::size_t>(CPU_COUNT(&allowed));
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

}  // namespace

std::vector<std::string> policies_to_compare(const Arguments& arguments, bool real) {
  if (!arguments.has("--policy")) {
    // Schedulers choose the victims themselves, and real runs are slow.
    if (arguments.has("--scheduler")) return {"lru"};
    if (real) return {"min", "lru", "linux", "fifo", "arc", "forecast"};
  }
  std::vector<std::string> policies;
  for (const std::string& written : arguments.list("--policy")) {
    if (std::string policy = with_lower_case_name(written); policy != "all") {
      policies.push_back(std::move(policy));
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

ComparisonSweep::ComparisonSweep(const Arguments& arguments)
    : threads_(arguments.has("--jobs") ? arguments.integer("--jobs", 1, 4096) : usable_cores()),
      baselines_(!arguments.has("--no-baselines")),
      outputs_(arguments) {}

int ComparisonSweep::finish_after(const std::function<void()>& work) {
  const InterruptGuard guard;
  try {
    work();
  } catch (const Interrupted& interrupted) {
    keep_finished("interrupted");
    return exit_status_of_signals + interrupted.signal;
  } catch (const std::exception&) {
    keep_finished("failed");
    throw;
  }
  if (expected_ == 0) note("this shard is empty: the sweep has fewer runs than shards");
  outputs_.finish(warnings_);
  return 0;
}

void ComparisonSweep::run(std::span<const TraceWork> work, const SweepOptions& options,
                          const std::function<void(Measurement&)>& complete) {
  for (const TraceWork& each : work) {
    if (auto warning = warning_of_hidden_hits(*each.trace, each.trials, each.footprint))
      warn(*warning);
  }
  const Plan plan = plan_sweep(work, options);
  const std::size_t wanted = outputs_.count() + plan.runs();
  expect(plan.runs());
  sweep_with_progress(plan, {.threads = threads_,
                             .baselines = baselines_,
                             .access_patterns = outputs_.shows_patterns(),
                             .should_stop = [] { return InterruptGuard::received() != 0; },
                             .on_measurement =
                                 [&](Measurement run) {
                                   complete(run);
                                   add(std::move(run));
                                 }});
  if (outputs_.count() < wanted) throw Interrupted{InterruptGuard::received()};
}

void ComparisonSweep::warn(std::string warning) {
  if (std::ranges::count(warnings_, warning) == 0) warnings_.push_back(std::move(warning));
}

void ComparisonSweep::keep_finished(std::string_view cause) {
  if (expected_ == 0) return;
  warn(fmt::format("{} after {} of {} runs", cause, outputs_.count(), expected_));
  // With nothing to show, the files of an earlier call are worth more than empty ones.
  outputs_.count() > 0 ? outputs_.finish(warnings_) : note(warnings_.back());
}

}  // namespace faultline::tools
