#include "tools/lab/compare/program_study.hpp"

#include <faultline/pager.hpp>

#include "policies/residency/residency.hpp"
#include "runtime/stores/file_store.hpp"
#include "tools/text/output.hpp"
#include "tools/text/reject.hpp"
#include "tools/traces/open_trace.hpp"
#include "tools/trial/run/summary.hpp"

namespace faultline::tools {
namespace {

// A heap that shrank by its pool's size would behave differently in each run.
constexpr std::size_t trim_margin = 512_KiB;
constexpr std::uint64_t stacks_wanted = 4000;

std::string path_to(const Descriptor& file) { return fmt::format("/proc/self/fd/{}", file.get()); }

class RenamedTrace final : public Trace {
 public:
  RenamedTrace(std::string name, std::unique_ptr<Trace> trace)
      : name_(std::move(name)), trace_(std::move(trace)) {}

  [[nodiscard]] std::string name() const override { return name_; }
  [[nodiscard]] std::unique_ptr<Cursor> open() const override { return trace_->open(); }
  [[nodiscard]] std::optional<recording::Origin> origin() const override {
    return trace_->origin();
  }

 private:
  std::string name_;
  std::unique_ptr<Trace> trace_;
};

}  // namespace

ProgramStudy::ProgramStudy(RunRequest request, RepeatedInput input,
                           const recording::Writer::Output& keep, Warn warn, const Watcher& watcher)
    : request_(std::move(request)),
      input_(std::move(input)),
      recording_(create_unnamed_file(temporary_directory())),
      warn_(std::move(warn)) {
  if (!recording_) throw_last_error(ErrorKind::io, "cannot create a file for the recording");
  request_.is_repeatable = true;
  request_.trim_margin = trim_margin;

  RunRequest first = request_;
  first.trial = {.frames = max_frames,
                 .page_size = request_.trial.page_size,
                 .track = request_.trial.track,
                 .real = {.delivery = "thread"}};
  first.record = [&](std::string_view bytes) {
    if (const std::error_code error = write_all(recording_, bytes)) {
      throw Error(ErrorKind::io, "cannot write the recording: " + error.message());
    }
    if (keep) keep(bytes);
  };
  const RunOutcome outcome = perform(first, watcher);
  Progress::clear();
  print_what_escaped(first, outcome);
  if (outcome.result.stats.references == 0) {
    reject("{} touched no paged memory, so there is nothing to compare", outcome.result.trace);
  }

  facts_ = {outcome.ending.status(),
            outcome.result.stats.peak_resident_frames * first.trial.page_size,
            outcome.unpaged_peak.total()};
  if (facts_.exit_status != 0) {
    warn_(fmt::format("the recorded run had exit status {}", facts_.exit_status));
  }
  if (outcome.processes > 1) {
    warn_(
        fmt::format("the program's {} processes share one pool in a simulation, and have one each "
                    "in a real run",
                    outcome.processes));
  }
  trace_ = std::make_unique<RenamedTrace>(
      outcome.result.trace, open_trace(path_to(recording_), {.page_size = first.trial.page_size}));
}

RunOutcome ProgramStudy::perform(RunRequest request, const Watcher& watcher) const {
  // A program's complaints are worth seeing once.
  request.streams = {input_.rewound(), nowhere_.get(),
                     request.record ? STDERR_FILENO : nowhere_.get()};
  request.on_progress = [&](const Stats& stats, double) { watcher(stats); };
  RunOutcome outcome = run_paged(request);
  if (outcome.ending.interruption != 0) throw Interrupted{outcome.ending.interruption};
  if (outcome.output_failure) std::rethrow_exception(outcome.output_failure);
  return outcome;
}

Measurement ProgramStudy::run(const Trial& trial, const Watcher& watcher) {
  RunRequest request = request_;
  request.trial = trial;
  if (trial.rehearsal) {
    if (!future_) future_ = read_future(path_to(recording_), request.words[0], trial);
    request.future = &*future_;
  }
  const RunOutcome outcome = perform(request, watcher);
  check_status(outcome);
  if (trial.rehearsal && outcome.result.real && outcome.result.real->followed_share < 0.9) {
    warn_(
        "the program does not repeat its recording, so its rehearsal may fall short of the "
        "optimum");
  }
  Measurement measurement{.result = outcome.result, .program = facts_};
  measurement.program->exit_status = outcome.ending.status();
  return measurement;
}

std::vector<FaultingStack> ProgramStudy::profile(const Trial& trial, const Watcher& watcher) {
  RunRequest request = request_;
  request.trial = trial;
  Trial simulated = trial;
  simulated.track = "declared";
  request.profile_every = 1 + simulate(*trace_, simulated).stats.misses / stacks_wanted;
  const RunOutcome outcome = perform(request, watcher);
  check_status(outcome);
  std::vector<FaultingStack> stacks;
  if (!outcome.profile) return stacks;
  for (const Profile::Stack& stack : outcome.profile->stacks()) {
    stacks.push_back({stack.frames, stack.misses});
  }
  return stacks;
}

void ProgramStudy::check_status(const RunOutcome& outcome) {
  if (outcome.ending.status() == facts_.exit_status) return;
  const Trial& trial = outcome.result.trial;
  warn_(fmt::format("a run under {} with {} frames had exit status {}, and the recorded one {}",
                    trial.policy, trial.frames, outcome.ending.status(), facts_.exit_status));
}

}  // namespace faultline::tools
