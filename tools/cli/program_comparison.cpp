#include "tools/cli/program_comparison.hpp"

#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "policies/replacement/registry.hpp"
#include "policies/residency/residency.hpp"
#include "tools/cli/comparison_sweep.hpp"
#include "tools/cli/interrupt.hpp"
#include "tools/cli/measuring.hpp"
#include "tools/lab/compare/program_study.hpp"
#include "tools/text/display.hpp"
#include "tools/traces/workload.hpp"
#include "tools/trial/real_setup.hpp"
#include "tools/trial/run/executable.hpp"
#include "tools/trial/run/repeated_input.hpp"

namespace faultline::tools {
namespace {

// The footprint is not known beforehand, so the window grows with it.
constexpr std::string_view recording_window = "window:5%";
constexpr std::array shares_simulated{0.1, 0.2, 0.35, 0.5, 0.75};
constexpr double share_run = 0.5;

void check_options(const Arguments& arguments) {
  std::vector<Option> foreign = trace_options().options;
  foreign.push_back({.name = "--shard"});
  if (arguments.has("--real")) {
    std::ranges::copy_if(queue_options().options, std::back_inserter(foreign),
                         [](const Option& option) { return option.name != "--no-read-ahead"; });
  }
  for (const Option& option : foreign) {
    if (!arguments.has(option.name)) continue;
    reject("{} is for traces; keep the program's recording with --record FILE, and compare that",
           option.name);
  }
  const Measuring measuring(arguments);
  if (arguments.has("--real") && (measuring.warmup > 0 || measuring.warmup_share > 0)) {
    reject(
        "--warmup cannot be found in a program's real runs, since each policy sees other "
        "references; leave out --real, or use `faultline run --interval`");
  }
  if (arguments.has("--delivery") && arguments.text("--delivery") != "thread") {
    reject("a program needs --delivery thread, which alone can serve its system calls");
  }
}

bool is_min(const std::string& policy) { return find_policy(policy) == find_policy("min"); }

/// Those that a program can run under, and the optimum.
std::vector<std::string> policies_to_run(const Arguments& arguments) {
  std::vector<std::string> policies = policies_to_compare(arguments, true);
  std::erase_if(policies, is_offline);
  policies.emplace_back("min");
  return policies;
}

/// Makes a trial of the recording one of the program.
Trial for_program(Trial trial, const Arguments& arguments) {
  trial.real.delivery = "thread";
  if (trial.track == "declared") trial.track = "auto";
  if (is_min(trial.policy)) trial.rehearsal = {"its recording", !arguments.has("--no-read-ahead")};
  return trial;
}

RunRequest request_from(const Arguments& arguments) {
  const Tracking::Mode mode = Tracking::parse(arguments.text("--track")).mode;
  const bool is_given =
      mode == Tracking::Mode::exact || arguments.text("--track").starts_with("window:");
  return {.words = arguments.operands(),
          .trial = {.page_size = page_size_from(arguments),
                    .track = is_given ? arguments.text("--track") : std::string(recording_window)},
          .files = arguments.list("--files"),
          .waits_for_all = arguments.has("--wait")};
}

std::size_t share_of(std::size_t pages, double share) {
  constexpr double fewest_for_any_instruction = 8;
  return static_cast<std::size_t>(
      std::max(fewest_for_any_instruction, std::round(static_cast<double>(pages) * share)));
}

/// Without those for which the recording lacks too many hits, unless that leaves too few.
std::vector<std::size_t> usual_sizes(std::size_t peak, const Footprint& touched,
                                     const Trial& recorded) {
  const std::size_t window =
      Tracking::parse(recorded.track).window_size(max_frames, touched.distinct_pages);
  std::vector<std::size_t> sizes;
  for (const double share : shares_simulated) {
    const std::size_t frames = share_of(peak, share);
    if (frames >= 2 * window || share >= share_run) sizes.push_back(frames);
  }
  return sizes;
}

class ProgramComparison {
 public:
  explicit ProgramComparison(const Arguments& arguments)
      : arguments_(arguments),
        options_(sweep_options(arguments)),
        request_(request_from(arguments)),
        sweep_(arguments),
        kept_(open_output(arguments, "--record")) {}

  int run() {
    // What is wrong with the call must show before the program has run.
    pageable_executable(request_.words.front());
    const MemoryTrace any_trace("", {TraceEntry{}});
    pool_sizes(arguments_, &any_trace);
    const std::vector<Trial> examples = simulated_trials({{share_of(0, 1)}});
    if (Measuring(arguments_).is_estimate())
      std::ranges::for_each(examples, PageSample::check_setting);
    if (options_.real) scratch_store(real_trials({{share_of(0, 1)}}).front().real, unbounded);
    takes_profile_ =
        arguments_.has("--html") && !std::ranges::all_of(examples, is_offline, &Trial::policy);
    announce();
    RepeatedInput input;  // While it waits for a pipe, a signal must still end the command.
    return sweep_.finish_after([&] { study(std::move(input)); });
  }

 private:
  void announce() const {
    std::string plan = "once to record it";
    if (takes_profile_) plan += ", once to see where it misses";
    if (options_.real) {
      plan += fmt::format(", and {} more for each of {} policies and each pool", options_.repeats,
                          policies_to_run(arguments_).size());
    }
    note(fmt::format("{} will be run {}{}; its output is dropped",
                     printable(command_text(request_.words)),
                     takes_profile_ || options_.real ? "several times: " : "", plan));
  }

  void study(RepeatedInput input) {
    recording::Writer::Output keep;
    if (kept_) keep = [this](std::string_view bytes) { kept_->write(bytes); };
    ProgramStudy study(
        request_, std::move(input), keep,
        [this](std::string warning) { sweep_.warn(std::move(warning)); }, begin("recording"));
    MeasuredTrace subject(arguments_, study.trace());
    const Footprint footprint = subject.footprint();
    // Each process has a pool of its own, and freed pages leave it. So half of all the pages that
    // were ever touched may be more than any process needs.
    const std::size_t peak = study.facts().paged_bytes / request_.trial.page_size;
    const std::size_t usual = share_of(peak, share_run);
    const auto sizes = [&](std::vector<std::size_t> unless_given) {
      std::vector<std::size_t> given = pool_sizes(arguments_, Footprint{.distinct_pages = peak});
      return given.empty() ? subject.pool_sizes(std::move(unless_given)) : given;
    };

    Plan real;
    if (options_.real) {
      SweepOptions one_seed = options_;
      if (!arguments_.has("--seeds")) one_seed.seeds = 1;
      const TraceWork work{&study.trace(), footprint, real_trials(sizes({usual}))};
      real = plan_sweep({&work, 1}, one_seed);
      sweep_.expect(real.runs());
    }
    const std::vector<Trial> trials =
        subject.measured(simulated_trials(sizes(usual_sizes(peak, footprint, request_.trial))));
    if (auto warning = subject.warning(trials)) sweep_.warn(std::move(*warning));
    simulate_all(study, {&study.trace(), footprint, trials, subject.sample()}, usual);
    for (const TracePlan& plan : real.traces) run_all(study, plan);
    Progress::clear();
  }

  void simulate_all(ProgramStudy& study, const TraceWork& work, std::size_t usual_frames) {
    const auto distance = [&](const Trial& trial) {
      return std::pair(is_offline(trial.policy),
                       std::max(trial.frames, usual_frames) - std::min(trial.frames, usual_frames));
    };
    const Trial& profiled = *std::ranges::min_element(work.trials, {}, distance);
    std::vector<FaultingStack> stacks;
    if (takes_profile_) {
      Trial trial = for_program(profiled, arguments_);
      trial.queue.reset();
      trial.warmup = 0;
      trial.sample = 1;
      stacks = study.profile(trial, begin("seeing where it misses"));
    }
    Progress::clear();
    SweepOptions simulated = options_;
    simulated.real = false;
    simulated.repeats = 1;
    sweep_.run({&work, 1}, simulated, [&](Measurement& run) {
      const Trial& trial = run.result.trial;
      run.program = study.facts();
      baselines_[trial.frames] = run.baselines;
      if (trial.policy == profiled.policy && trial.frames == profiled.frames)
        run.stacks.swap(stacks);
    });
  }

  void run_all(ProgramStudy& study, const TracePlan& plan) {
    for (std::size_t done = 0; const PlannedRun& planned : plan.runs) {
      const Trial& trial = planned.trial;
      Measurement run = study.run(
          trial,
          begin(fmt::format("run {} of {}: {}{}, {} frames", ++done, plan.runs.size(), trial.policy,
                            trial.rehearsal ? " rehearsed" : "", trial.frames)));
      run.baselines = baselines_[trial.frames];
      run.footprint = plan.footprint;
      run.origin = Provenance::of_this_process();
      sweep_.add(std::move(run));
    }
  }

  [[nodiscard]] std::vector<Trial> simulated_trials(std::span<const std::size_t> sizes) const {
    std::vector<Trial> trials =
        trials_from(arguments_, sizes, policies_to_compare(arguments_, false));
    for (Trial& trial : trials) trial.track = "declared";
    return trials;
  }

  std::vector<Trial> real_trials(std::span<const std::size_t> sizes) const {
    std::vector<Trial> trials = trials_from(arguments_, sizes, policies_to_run(arguments_));
    for (Trial& trial : trials) trial = for_program(trial, arguments_);
    return trials;
  }

  /// A terminal gets a line that is kept up to date, and a log one line for each run.
  ProgramStudy::Watcher begin(const std::string& step) {
    if (const int signal = InterruptGuard::received()) throw Interrupted{signal};
    if (::isatty(STDERR_FILENO) == 0) note(printable(step));
    return [this, step](const Stats& stats) {
      progress_.show(fmt::format("{}: {} faults", step, stats.miss_faults + stats.hit_faults));
    };
  }

  const Arguments& arguments_;
  SweepOptions options_;
  RunRequest request_;
  ComparisonSweep sweep_;
  std::unique_ptr<OutputFile> kept_;
  bool takes_profile_ = false;
  Progress progress_;
  std::map<std::size_t, Baselines> baselines_;
};

}  // namespace

bool names_program(const Arguments& arguments) {
  if (!arguments.operands_follow_dashes()) return false;
  const std::string& first = arguments.operands().front();
  std::error_code absent;
  const std::filesystem::file_status status = std::filesystem::status(first, absent);
  if (exists(status) && !is_directory(status)) return looks_executable(first);
  return first != "-" && !looks_like_workload(first);
}

int compare_on_program(const Arguments& arguments) {
  check_options(arguments);
  return ProgramComparison(arguments).run();
}

}  // namespace faultline::tools
