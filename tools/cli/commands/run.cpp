#include <cstring>
#include <nlohmann/json.hpp>

#include "policies/replacement/registry.hpp"
#include "policies/residency/stat_fields.hpp"
#include "tools/cli/shared_options.hpp"
#include "tools/text/display.hpp"
#include "tools/text/quantity.hpp"
#include "tools/trial/record.hpp"
#include "tools/trial/run/paged_run.hpp"

namespace faultline::tools {
namespace {

Trial sole_trial(const Arguments& arguments) {
  for (const std::string& policy : arguments.list("--policy")) {
    if (!is_offline(policy)) continue;
    reject(
        "{0} needs to know the future; use --record FILE with another policy, and then `faultline "
        "sim FILE --policy {0}`",
        policy);
  }
  const std::vector<Trial> trials = trials_from(arguments, pool_sizes(arguments));
  if (trials.size() == 1) return trials.front();
  reject("run takes one pool size, policy and seed; to try several, --record once and compare");
}

std::string summary_of(const RunOutcome& outcome) {
  const Trial& trial = outcome.result.trial;
  std::string text =
      fmt::format("{}, {} frames of {}, tracking {}; {} process{}, {}", trial.policy, trial.frames,
                  format_bytes(trial.page_size), trial.track, outcome.processes,
                  outcome.processes == 1 ? "" : "es", format_seconds(outcome.result.seconds));
  if (outcome.ending.signal != 0) text += fmt::format(" ({})", ::strsignal(outcome.ending.signal));
  for (const StatField& field : stat_fields) {
    const bool is_main = field.member == &Stats::misses || field.member == &Stats::evictions ||
                         field.member == &Stats::writebacks;
    const std::uint64_t count = outcome.result.stats.*field.member;
    if ((count == 0 && !is_main) || field.member == &Stats::resident_frames) continue;
    text += fmt::format("\n  {:<22}{:>12}", field.name, count);
  }
  const TimeSplit time = outcome.result.real.value_or(RealMeasures{}).time.value_or(TimeSplit{});
  for (const auto& [name, seconds] : {std::pair{"time on misses", time.misses},
                                      {"time watching for hits", time.watching},
                                      {"the rest of the time", time.rest}}) {
    text += fmt::format("\n  {:<22}{:>12}{:>5.0f}%", name, "~" + format_seconds(seconds),
                        100 * seconds / outcome.result.seconds);
  }
  return text;
}

Record record_of(const RunOutcome& outcome, std::uint64_t profile_every) {
  Record record = to_record(outcome.result);
  record["processes"] = outcome.processes;
  std::uint32_t unpaged = 0;
  for (const auto& [reason, count] : outcome.unpaged) unpaged += count;
  record["unpaged_processes"] = unpaged;
  record["exit_status"] =
      outcome.ending.signal != 0 ? 128 + outcome.ending.signal : outcome.ending.exit_status;
  if (!outcome.profile) return record;
  record["profile_every"] = profile_every;
  Record& stacks = record["stacks"] = Record::array();
  for (const Profile::Stack& stack : outcome.profile->stacks()) {
    stacks.push_back({{"frames", stack.frames}, {"misses", stack.misses}});
  }
  return record;
}

void explain(const RunOutcome& outcome, bool recorded) {
  note(summary_of(outcome));
  for (const auto& [reason, count] : outcome.unpaged) {
    note(fmt::format("{} process{} went unpaged ({})", count, count == 1 ? "" : "es",
                     printable(reason)));
  }
  if (recorded && outcome.processes > 1) {
    note("the recording holds all processes, which share one pool when it is simulated");
  }
  if (outcome.profile) {
    std::string table = outcome.profile->top_functions();
    table.pop_back();
    note("where the misses are\n" + table);
  }
}

int run_program_paged(const Arguments& arguments) {
  RunRequest request{.words = arguments.operands(), .trial = sole_trial(arguments)};
  if (arguments.has("--profile")) {
    request.profile_every = arguments.integer("--profile-every", 1, UINT32_MAX);
  } else if (arguments.has("--profile-every")) {
    reject("--profile-every needs --profile FILE");
  }
  const auto json = open_output(arguments, "--json");
  const auto recording = open_output(arguments, "--record");
  const auto folded = open_output(arguments, "--profile");
  for (const OutputFile* file : {json.get(), recording.get(), folded.get()}) {
    if (file != nullptr && file->is_standard_output()) request.output_to_standard_error = true;
  }
  if (recording) request.record = [&](std::string_view bytes) { recording->write(bytes); };

  const RunOutcome outcome = run_paged(request);
  explain(outcome, recording != nullptr);
  if (json) json->write(json_line(record_of(outcome, request.profile_every)));
  if (outcome.profile) folded->write(outcome.profile->folded());
  if (outcome.recording_failure) std::rethrow_exception(outcome.recording_failure);
  return end_like(outcome.ending);
}

/// The shared options, less what they say of lists and traces.
OptionGroup for_one_run(OptionGroup group) {
  for (Option& option : group.options) {
    if (option.value.ends_with(",...")) option.value.remove_suffix(4);
    if (option.name == "--frames") option.help = "frames in each process's pool";
    if (option.name == "--track") {
      option.help =
          "how hits are seen: adaptive, window[:N], exact or none; auto is none for a policy that "
          "ignores hits, window with --record, and otherwise adaptive";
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
    .summary = "page the heap of an unmodified program",
    .details =
        "Runs a dynamically linked program with malloc, new and its private anonymous mappings "
        "inside the pager, and prints the counts to standard error when it ends. Each process "
        "that it starts gets a pool of its own. Stacks, code and mapped files are not paged.\n"
        "The exit status is the program's. If - names an output, the program's own standard "
        "output goes to standard error.",
    .operands = {"-- PROGRAM [ARGUMENT...]", 1, Operands::any_number, true},
    .groups = {for_one_run(pool_options()),
               for_one_run(policy_options("lru", "auto")),
               for_one_run(real_options("thread")),
               {"Output",
                {json_option,
                 {"--record", "FILE", "write the references, for sim, replay and compare"},
                 {"--profile", "FILE",
                  "print the functions that miss most, and write folded stacks"},
                 {"--profile-every", "N", "take the stack of one miss in N", "1"}}}},
    .examples = {{"Sort in a pool of 16 MiB", "faultline run --memory 16M -- sort big.txt"},
                 {"Record once, for `faultline compare sort.rec`",
                  "faultline run --memory 16M --track exact --record sort.rec -- sort small.txt"},
                 {"See where a program misses",
                  "faultline run --memory 16M --profile misses.folded -- ./my_program"}},
    .run = run_program_paged};

}  // namespace faultline::tools
