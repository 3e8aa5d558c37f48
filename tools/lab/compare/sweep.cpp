#include "tools/lab/compare/sweep.hpp"

#include <faultline/error.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <map>
#include <mutex>
#include <thread>

#include "tools/lab/compare/stoppable_trace.hpp"
#include "tools/trial/sim/optimum.hpp"
#include "tools/trial/sim/shared_pass.hpp"

namespace faultline::tools {
namespace {

/// The sweep of one trace. Its tasks are the planned runs and their baselines.
class TraceSweep {
 public:
  TraceSweep(const Plan& plan, const TracePlan& part, const SweepControl& control,
             std::size_t finished_before)
      : plan_(plan),
        part_(part),
        control_(control),
        trace_(part.sample != nullptr ? part.sample->trace() : *part.trace,
               part.sample != nullptr ? footprint_of(part.sample->trace()) : part.footprint,
               [this] { return abandoned_ || control_.should_stop(); }),
        finished_(finished_before) {
    for (const PlannedRun& run : part.runs) {
      Needs& needs = needs_.emplace_back(Needs{task_for(run.trial, plan.real)});
      tasks_[needs.run].planned = true;
      if (control.baselines) {
        needs.min = task_for(baseline("min", run.trial), false);
        needs.lru = task_for(baseline("lru", run.trial), false);
      }
      if (run.first_of_trace && control.access_patterns && part.sample == nullptr) {
        pattern_ = access_pattern_of(trace_);
      }
    }
    form_batches();
  }

  void run() {
    const std::size_t threads = std::min(plan_.real ? 1 : control_.threads, batches_.size());
    std::vector<std::jthread> workers;
    try {
      working_ = threads;
      for (std::size_t i = 0; i < threads; ++i) workers.emplace_back([this] { work(); });
      supervise();
    } catch (...) {
      abandoned_ = true;
      throw;
    }
    for (; handed_over_ < needs_.size(); ++handed_over_) {
      if (is_done(needs_[handed_over_].run)) control_.on_measurement(measurement(handed_over_));
    }
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  struct Task {
    Trial trial;
    bool real = false;
    bool planned = false;  ///< Rather than only a baseline.
    std::optional<Result> result{};
  };

  enum class Method { replay, simulation, shared_pass, optimum };

  /// Tasks that one thread performs together.
  struct Batch {
    Method method;
    std::vector<std::size_t> tasks{};
  };

  /// The tasks that make up the measurement of a run.
  struct Needs {
    std::size_t run = 0;
    std::optional<std::size_t> min{};
    std::optional<std::size_t> lru{};
  };

  [[nodiscard]] Trial baseline(const char* policy, const Trial& trial) const {
    return {.policy = policy,
            .frames = trial.frames,
            .page_size = trial.page_size,
            .seed = part_.runs.front().trial.seed,
            .warmup = trial.warmup,
            .sample = trial.sample};
  }

  /// A baseline is simulated once for each size, even if it is a planned run too.
  std::size_t task_for(const Trial& trial, bool real) {
    const bool could_be_baseline = !real && !trial.queue && trial.prefetch == "none" &&
                                   trial.track == "declared" &&
                                   trial.seed == part_.runs.front().trial.seed;
    if (could_be_baseline) {
      const auto [known, added] =
          baselines_.try_emplace({trial.policy, trial.frames}, tasks_.size());
      if (!added) return known->second;
    }
    tasks_.push_back({trial, real});
    return tasks_.size() - 1;
  }

  static Method method_for(const Task& task) {
    if (task.real) return Method::replay;
    if (!task.planned && task.trial.policy == "min") return Method::optimum;
    return can_share_pass(task.trial) ? Method::shared_pass : Method::simulation;
  }

  void form_batches() {
    std::map<Method, std::size_t> shared;
    for (std::size_t task = 0; task < tasks_.size(); ++task) {
      const Method method = method_for(tasks_[task]);
      std::size_t batch = batches_.size();
      if (method == Method::shared_pass || method == Method::optimum) {
        batch = shared.try_emplace(method, batch).first->second;
      }
      if (batch == batches_.size()) batches_.push_back({method});
      batches_[batch].tasks.push_back(task);
    }
  }

  void work() {
    try {
      for (std::size_t next = next_batch_++; next < batches_.size(); next = next_batch_++) {
        std::vector<Result> results = perform(batches_[next]);
        const std::scoped_lock lock(mutex_);
        for (std::size_t i = 0; i < results.size(); ++i) {
          Task& task = tasks_[batches_[next].tasks[i]];
          task.result = std::move(results[i]);
          if (task.planned) ++finished_;
        }
        changed_.notify_one();
      }
    } catch (const StoppableTrace::Stopped&) {
      // Whoever asked for the stop knows why.
    } catch (...) {
      if (!abandoned_.exchange(true)) failure_ = std::current_exception();
    }
    const std::scoped_lock lock(mutex_);
    --working_;
    changed_.notify_one();
  }

  [[nodiscard]] std::vector<Result> perform(const Batch& batch) const {
    std::vector<Trial> trials;
    trials.reserve(batch.tasks.size());
    for (const std::size_t task : batch.tasks) trials.push_back(tasks_[task].trial);
    const auto exactly = [&](std::span<const Trial> some) -> std::vector<Result> {
      if (batch.method == Method::replay) return {replay(trace_, some.front())};
      return batch.method == Method::optimum ? only_misses_of_min(some)
                                             : simulate_together(trace_, some);
    };
    try {
      return part_.sample != nullptr ? part_.sample->estimate(trials, exactly) : exactly(trials);
    } catch (const Error& error) {
      throw Error(error.kind(), fmt::format("{} with {} frames on {}: {}", trials.front().policy,
                                            trials.front().frames, trace_.name(), error.what()));
    }
  }

  [[nodiscard]] std::vector<Result> only_misses_of_min(std::span<const Trial> trials) const {
    const Optimum optimum(trace_, trials.front().warmup);
    std::vector<Result> results;
    for (const Trial& trial : trials) {
      trace_.throw_if_stopped();
      results.push_back({trace_.name(), trial, {.misses = optimum.misses(trial.frames)}});
    }
    return results;
  }

  /// Hands over runs as they finish, until the workers have ended.
  void supervise() {
    using Clock = std::chrono::steady_clock;
    Clock::time_point next_progress = Clock::now();
    std::unique_lock lock(mutex_);
    while (working_ > 0) {
      if (Clock::now() >= next_progress) {
        control_.on_progress(finished_);
        next_progress = Clock::now() + std::chrono::milliseconds(250);
      }
      if (handed_over_ == needs_.size() || !is_complete(needs_[handed_over_])) {
        changed_.wait_until(lock, next_progress);
        continue;
      }
      Measurement next = measurement(handed_over_++);
      lock.unlock();
      control_.on_measurement(std::move(next));
      lock.lock();
    }
  }

  [[nodiscard]] bool is_complete(const Needs& needs) const {
    return is_done(needs.run) && is_done(needs.min.value_or(needs.run)) &&
           is_done(needs.lru.value_or(needs.run));
  }

  [[nodiscard]] bool is_done(std::size_t task) const { return tasks_[task].result.has_value(); }

  [[nodiscard]] std::optional<std::uint64_t> misses_of(std::optional<std::size_t> task) const {
    if (!task || !is_done(*task)) return std::nullopt;
    return tasks_[*task].result->stats.misses;
  }

  [[nodiscard]] Measurement measurement(std::size_t index) const {
    const Needs& needs = needs_[index];
    const PlannedRun& run = part_.runs[index];
    return {.result = *tasks_[needs.run].result,
            .baselines = {misses_of(needs.min), misses_of(needs.lru)},
            .footprint = part_.footprint,
            .place = SweepPlace{plan_.id, run.number, plan_.runs_of_all_shards},
            .origin = origin_,
            .pattern = run.first_of_trace ? pattern_ : std::nullopt};
  }

  const Plan& plan_;
  const TracePlan& part_;
  const SweepControl& control_;
  const Provenance origin_ = Provenance::of_this_process();
  std::atomic<bool> abandoned_ = false;
  const StoppableTrace trace_;
  std::optional<AccessPattern> pattern_;
  std::map<std::pair<std::string, std::size_t>, std::size_t> baselines_;  ///< By policy and frames.
  std::vector<Needs> needs_;  ///< For each of the planned runs.
  std::size_t handed_over_ = 0;
  std::vector<Batch> batches_;
  std::atomic<std::size_t> next_batch_ = 0;
  std::exception_ptr failure_;  ///< Set by the first worker to fail; read once all have ended.

  std::mutex mutex_;  ///< Guards the tasks' results and the two counts.
  std::condition_variable changed_;
  std::vector<Task> tasks_;
  std::size_t finished_;  ///< Planned runs, of earlier traces too.
  std::size_t working_ = 0;
};

}  // namespace

void run_sweep(const Plan& plan, const SweepControl& control) {
  std::size_t finished = 0;
  for (const TracePlan& part : plan.traces) {
    if (control.should_stop()) return;
    if (part.runs.empty()) continue;
    try {
      TraceSweep(plan, part, control, finished).run();
    } catch (const StoppableTrace::Stopped&) {
      return;
    }
    finished += part.runs.size();
  }
}

}  // namespace faultline::tools
