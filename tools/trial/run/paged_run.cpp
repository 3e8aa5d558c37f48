#include "tools/trial/run/paged_run.hpp"

#include <fcntl.h>

#include <cmath>
#include <cstring>

#include "policies/replacement/plugin.hpp"
#include "runtime/pager/engine.hpp"
#include "runtime/process/session/environment.hpp"
#include "runtime/stores/file_store.hpp"
#include "tools/text/output.hpp"
#include "tools/text/reject.hpp"
#include "tools/text/strings.hpp"
#include "tools/traces/input/source.hpp"
#include "tools/trial/real_setup.hpp"
#include "tools/trial/run/executable.hpp"
#include "tools/trial/run/file_patterns.hpp"

namespace faultline::tools {
namespace {

/// A rehearsal keeps the pages whose hits the window hid. With a quarter of the pool that can cost
/// over a tenth more loads than the optimum's. But a window of a few pages would trap at every turn
/// of a loop, so a small pool keeps its quarter.
Tracking tracking_to_record(std::size_t frames) {
  constexpr std::size_t fewest_pages = 32;
  return {Tracking::Mode::window,
          std::max(frames / 6, std::clamp<std::size_t>(frames / 4, 1, fewest_pages))};
}

/// Starts a pager here, so that what is wrong shows before the program does. Returns the tracking.
Tracking try_settings(const RunRequest& request) {
  const Trial& trial = request.trial;
  if (trial.real.delivery != "thread") {
    reject(
        "--delivery signal cannot serve a fault inside a system call, and the program would get "
        "EFAULT; use --delivery thread");
  }
  PagerOptions options = pager_options(trial);
  options.swap = scratch_store(trial.real, unbounded);
  if (request.record && Tracking::parse(trial.track).mode == Tracking::Mode::automatic) {
    options.track = tracking_to_record(trial.frames).to_string();
  }
  RehearsalCounts counts;
  Foresight foresight;
  if (request.future != nullptr) foresight.rehearsal = {.counts = &counts, .reads_ahead = false};
  Engine engine(options, foresight);
  if (!engine.pool().userfault().serves_system_calls()) {
    throw Error(ErrorKind::unsupported,
                fmt::format("this user may not handle faults inside system calls, and the program "
                            "would get EFAULT; {}",
                            kernel_faults_remedy));
  }
  const Tracking tracking = engine.snapshot().tracking;
  if (tracking.mode == Tracking::Mode::declared) {
    reject(
        "an unmodified program declares no references; use --track exact, window, adaptive or "
        "none");
  }
  return tracking;
}

// The program may change its directory, and its children with it.
void fill_in(SessionSettings& settings, const RunRequest& request, const Trial& trial) {
  settings.frames = trial.frames;
  settings.page_size = trial.page_size;
  settings.seed = trial.seed;
  const bool is_plugin = Plugin::is_named_by(split(trial.policy, ':')[0]);
  settings.policy = is_plugin ? std::filesystem::absolute(trial.policy).string() : trial.policy;
  settings.track = trial.track;
  settings.prefetch = trial.prefetch;
  if (!trial.real.stores_in_memory()) {
    settings.store_directory = absolute(scratch_directory(trial.real)).string();
  }
  settings.direct = trial.real.direct;
  settings.latency = trial.real.latency;
  settings.user = ::geteuid();
  settings.files = file_patterns(request.files);
  settings.records = request.record != nullptr;
  settings.rehearses = request.future != nullptr;
  settings.reads_ahead = trial.rehearsal && trial.rehearsal->reads_ahead;
  settings.is_repeatable = request.is_repeatable || settings.records || settings.rehearses;
  settings.trim_margin = request.trim_margin;
  settings.profile_every = request.profile_every;
}

recording::Subject subject_of(const std::string& program) {
  return recording::Subject::of(recording::Subject::Maker::run, program);
}

/// LD_PRELOAD cannot hold a space or a colon, so such a path goes by `alias`, a descriptor.
std::string name_for_loader(const std::string& library, Descriptor& alias) {
  if (library.find_first_of(" :$") == std::string::npos) return library;
  alias = Descriptor(::open(library.c_str(), O_RDONLY | O_CLOEXEC));
  return fmt::format("/proc/{}/fd/{}", ::getpid(), alias.get());
}

void check_was_paged(const Session& session, const std::string& program, const Ending& ending) {
  if (session.refusal == Session::Refusal::none && session.processes > 0) return;
  const bool bad_call = session.refusal == Session::Refusal::bad_call;
  throw Error(
      bad_call ? ErrorKind::invalid_argument : ErrorKind::unsupported,
      session.processes > 0
          ? program + " was not run"
          : fmt::format(
                "{} ended{} without loading the pager, so there are no counts", program,
                ending.signal != 0 ? fmt::format(" ({})", ::strsignal(ending.signal)) : ""));
}

/// Cuts a run's counts into intervals.
class IntervalCutter {
 public:
  IntervalCutter(const RunRequest& request, const RunOutcome& outcome, const Session& session)
      : request_(&request),
        session_(&session),
        length_(std::chrono::duration<double>(request.interval).count()),
        current_{.result = outcome.result, .run_started = outcome.started} {}

  // The ends are multiples of the length, so that a late one does not delay the others.
  void advance(const Stats& stats, double seconds) {
    if (length_ > 0 && std::floor(seconds / length_) > std::floor(current_.start / length_)) {
      cut(stats, seconds);
    }
  }
  void cut(const Stats& stats, double seconds) {
    if (length_ == 0) return;
    RunInterval ended = current_;
    ended.result.stats = counted_since(std::exchange(before_, stats), stats);
    // The program goes on between the two readings, so some may have to wait for the next interval.
    const std::uint64_t cold =
        std::min(session_->cold_misses - cold_before_, ended.result.stats.misses);
    ended.result.cold_misses = cold;
    cold_before_ += cold;
    ended.result.seconds = seconds - std::exchange(current_.start, seconds);
    request_->on_interval(ended);
  }

 private:
  const RunRequest* request_;
  const Session* session_;
  double length_;
  RunInterval current_;
  Stats before_;
  std::uint64_t cold_before_ = 0;
};

template <typename Write>
void write_unless_failed(RunOutcome& outcome, Write write) {
  try {
    if (!outcome.output_failure) write();
  } catch (const Error&) {
    outcome.output_failure = std::current_exception();
  }
}

template <typename SomeClock>
double seconds_since(std::chrono::time_point<SomeClock> start) {
  return std::chrono::duration<double>(SomeClock::now() - start).count();
}

}  // namespace

recording::RecordedFuture read_future(const std::string& path, const std::string& program,
                                      const Trial& trial) {
  const recording::Subject subject = subject_of(pageable_executable(program));
  Source source(path, Passes::one);
  Input input = unpacked(source.open());
  std::string bytes(input.peek(recording::magic.size()));
  input.consume(bytes.size());
  while (bytes.starts_with(recording::magic) && !input.peek(1).empty()) {
    bytes += input.peek(1);
    input.consume(input.peek(1).size());
  }
  return recording::RecordedFuture::read(path, bytes, {subject, trial.page_size, trial.frames});
}

std::string command_text(std::span<const std::string> words) {
  std::string text = words.front();
  for (const std::string& word : words.subspan(1)) text += ' ' + shell_quoted(word);
  return text;
}

RunOutcome run_paged(const RunRequest& request) {
  const std::string program = pageable_executable(request.words.front());
  RunOutcome outcome{.result = {.trace = command_text(request.words), .trial = request.trial}};
  outcome.result.trial.track = try_settings(request).to_string();

  const Session::Owned session = Session::create(request.future);
  fill_in(session->settings, request, outcome.result.trial);
  if (session->settings.is_repeatable && !can_fix_addresses()) {
    note(
        "warning: this system forbids turning off address randomisation, so no rehearsal can "
        "follow a recording");
  }
  Descriptor alias;
  session->settings.preload = name_for_loader(preload_library(), alias);
  const PagingEnvironment environment(environ, session->first_link,
                                      session->settings.preload.c_str());
  std::vector<char*> storage(environment.bytes_needed() / sizeof(char*) + 1);

  std::optional<recording::Writer> writer;
  if (request.record) {
    const Trial& trial = outcome.result.trial;
    const recording::Origin origin{trial.frames, trial.seed,     trial.track,
                                   trial.policy, trial.prefetch, subject_of(program)};
    writer.emplace(trial.page_size, origin, [&](std::string_view bytes) {
      write_unless_failed(outcome, [&] { request.record(bytes); });
    });
  }
  Collector collector(writer ? &*writer : nullptr, request.profile_every);
  const auto collect = [&] {
    session->channel.receive([&](const Channel::Packet& packet) { collector.take(packet); });
    if (writer && session->stats_so_far().references > 0) writer->flush();
  };

  ProcessTree tree(session->first_link.memory);
  outcome.started = seconds_since(std::chrono::system_clock::time_point{});
  IntervalCutter intervals(request, outcome, *session);
  const auto start = std::chrono::steady_clock::now();
  const auto meanwhile = [&] {
    collect();
    if (session->processes == 0 || session->refusal != Session::Refusal::none) return;
    const Stats stats = session->stats_so_far();
    const double seconds = seconds_since(start);
    write_unless_failed(outcome, [&] { intervals.advance(stats, seconds); });
    if (request.on_progress) request.on_progress(stats, seconds);
    tree.sample(session->unpaged_peak);
  };

  ++session->programs_awaited;
  std::optional<Child> child(std::in_place, program, request.words,
                             environment.build(storage.data()), request.streams,
                             session->settings.is_repeatable);
  child->wait(tree, meanwhile);
  if (request.waits_for_all) child->wait_for_rest(tree, meanwhile);
  outcome.result.seconds = seconds_since(start);
  outcome.ending = child->ending();
  outcome.still_running = tree.running();
  session->channel.close();
  collect();
  check_was_paged(*session, program, outcome.ending);
  if (writer) writer->finish();

  outcome.processes = session->processes;
  outcome.unpaged = collector.unpaged();
  outcome.unpaged_peak = session->unpaged_peak.get();
  outcome.files = collector.files();
  if (const std::int32_t missing = session->programs_awaited; missing > 0) {
    outcome.unpaged["static, setuid, another user's, under seccomp, or still starting at the end"] =
        static_cast<std::uint32_t>(missing);
  }
  Stats& stats = outcome.result.stats = session->stats_so_far();
  outcome.result.cold_misses = std::min(session->cold_misses.load(), stats.misses);
  write_unless_failed(outcome, [&] { intervals.cut(stats, outcome.result.seconds); });
  stats.prefetches_unused = stats.prefetches - stats.prefetches_used - stats.prefetches_unobserved;
  outcome.result.real =
      measures_of(outcome.result, session->fault_times, outcome.ending.kernel_faults);
  outcome.result.real->followed_share = session->rehearsal.share_followed();
  child.reset();  // Until here a late signal was the program's. Naming stacks can take long.
  if (request.profile_every > 0) outcome.profile.emplace(collector.stacks());
  return outcome;
}

}  // namespace faultline::tools
