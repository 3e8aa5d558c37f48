#include <unistd.h>

#include <csignal>

#include "policies/replacement/registry.hpp"
#include "tools/cli/shared_options.hpp"
#include "tools/text/display.hpp"
#include "tools/trial/run/live_line.hpp"
#include "tools/trial/run/summary.hpp"

namespace faultline::tools {
namespace {

Trial sole_trial(const Arguments& arguments) {
  const bool rehearses = arguments.has("--future");
  for (const std::string& policy : arguments.list("--policy")) {
    if (rehearses || !is_offline(policy)) continue;
    reject(
        "{0} needs to know the future; use --record FILE with another policy, and then "
        "{1}`faultline sim FILE --policy {0}`",
        policy, find_policy(policy) == find_policy("min") ? "--future FILE, or " : "");
  }
  if (rehearses && arguments.has("--record")) {
    reject("a rehearsal does not see the pages that it reads ahead; give --record or --future");
  }
  if (!rehearses && arguments.has("--no-read-ahead")) reject("--no-read-ahead needs --future FILE");
  std::vector<Trial> trials = trials_from(arguments, pool_sizes(arguments));
  if (rehearses) {
    trials.front().rehearsal = {arguments.text("--future"), !arguments.has("--no-read-ahead")};
  }
  if (trials.size() == 1) return trials.front();
  reject("run takes one pool size, policy and seed; to try several, --record once and compare");
}

std::chrono::nanoseconds interval_of(const Arguments& arguments) {
  if (!arguments.has("--interval")) return {};
  const std::chrono::nanoseconds interval = arguments.duration("--interval");
  if (interval < std::chrono::milliseconds(50)) reject("--interval must be at least 50ms");
  return interval;
}

int run_program_paged(const Arguments& arguments) {
  RunRequest request{.words = arguments.operands(),
                     .trial = sole_trial(arguments),
                     .files = arguments.list("--files"),
                     .waits_for_all = arguments.has("--wait"),
                     .interval = interval_of(arguments)};
  if (arguments.has("--profile")) {
    request.profile_every = arguments.integer("--profile-every", 1, UINT32_MAX);
  } else if (arguments.has("--profile-every")) {
    reject("--profile-every needs --profile FILE");
  }
  const auto json = open_output(arguments, "--json");
  const auto recording = open_output(arguments, "--record");
  const auto folded = open_output(arguments, "--profile");
  for (const OutputFile* file : {json.get(), recording.get(), folded.get()}) {
    if (file != nullptr && file->is_standard_output())
      request.streams[STDOUT_FILENO] = STDERR_FILENO;
  }
  if (recording) request.record = [&](std::string_view bytes) { recording->write(bytes); };

  recording::RecordedFuture future;
  if (const auto& rehearsal = request.trial.rehearsal) {
    future = read_future(rehearsal->future, request.words.front(), request.trial);
    for (const std::string& warning : future.warnings) note("warning: " + printable(warning));
    request.future = &future;
  }

  LiveLine live;
  request.on_progress = [&](const Stats& stats, double seconds) { live.update(stats, seconds); };
  request.on_interval = [&](const RunInterval& interval) {
    json ? json->write(interval_line(interval)) : print_interval(interval);
  };

  const RunOutcome outcome = run_paged(request);
  std::signal(SIGPIPE, SIG_IGN);  // One output that is closed must not cost the others.
  live.clear();
  print_summary(request, outcome);
  if (json) json->write(run_line(request, outcome));
  if (outcome.profile) folded->write(outcome.profile->folded());
  if (outcome.output_failure) std::rethrow_exception(outcome.output_failure);
  return end_like(outcome.ending);
}

/// The shared options, less what they say of lists and traces.
OptionGroup for_one_run(OptionGroup group) {
  for (Option& option : group.options) {
    if (option.value.ends_with(",...")) option.value.remove_suffix(4);
    if (option.name == "--frames") option.help = "frames in each process's pool";
    if (option.name == "--track") {
      option.help =
          "how hits are seen: adaptive, window[:N], exact or none; auto is window with --record, "
          "none for a policy that ignores hits, and otherwise adaptive";
      option.choices = [] {
        return std::vector<std::string>{"auto", "adaptive", "window", "exact", "none"};
      };
    }
    if (option.name == "--delivery") option.help = "only thread can serve system calls";
  }
  return group;
}

}  // namespace

extern const Command run_command{
    .name = "run",
    .summary = "page the data of an unmodified program",
    .details =
        "Runs a dynamically linked program with its heap, static data and private anonymous "
        "mappings inside the pager, and prints the counts to standard error when it ends. Each "
        "process that it starts gets a pool of its own. Stacks, code and shared memory are not "
        "paged, and the summary warns if much data stays outside the pool.\n"
        "The exit status is the program's. If - names an output, the program's own standard "
        "output goes to standard error.",
    .operands = {"-- PROGRAM [ARGUMENT...]", 1, Operands::any_number, true},
    .groups =
        {for_one_run(pool_options()),
         for_one_run(policy_options("lru", "auto")),
         for_one_run(real_options("thread")),
         {"Program",
          {{"--files", "GLOB,...",
            "also page the private and read-only mappings of these files; a pattern "
            "without / is for a name in any directory"},
           {"--wait", "", "wait for every process that the program starts, daemons too"}}},
         {"Rehearsal",
          {{"--future", "FILE",
            "follow this recording of the program: read its coming misses ahead, and allow "
            "--policy min"},
           {"--no-read-ahead", "", "only let the recording inform the policy"}}},
         {"Output",
          {json_option,
           {"--interval", "TIME",
            "also give the counts of each interval: as records with --json, or else as lines"},
           {"--record", "FILE", "write the references, for --future, sim, replay and compare"},
           {"--profile", "FILE", "print the functions that miss most, and write folded stacks"},
           {"--profile-every", "N", "take the stack of one miss in N", "1"}}}},
    .examples =
        {{"Sort in a pool of 16 MiB", "faultline run --memory 16M -- sort big.txt"},
         {"Record once, for `faultline compare sort.rec`",
          "faultline run --memory 16M --track exact --record sort.rec -- sort small.txt"},
         {"The most that any policy and prefetcher could gain",
          "faultline run --memory 16M --policy min --future sort.rec -- sort small.txt"},
         {"Page a database's file too",
          "faultline run --memory 16M --files '*.mdb' -- mdb_dump my_database"},
         {"Follow a server, for `faultline report phases.jsonl --html phases.html`",
          "faultline run --memory 64M --wait --interval 1s --json phases.jsonl -- ./my_server"},
         {"See where a program misses",
          "faultline run --memory 16M --profile misses.folded -- ./my_program"}},
    .run = run_program_paged};

}  // namespace faultline::tools
