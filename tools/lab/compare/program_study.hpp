#pragma once

#include "tools/lab/compare/sweep.hpp"
#include "tools/trial/run/paged_run.hpp"
#include "tools/trial/run/repeated_input.hpp"

namespace faultline::tools {

/// The runs of a program that `compare` makes. All get the same input and addresses, and their
/// output is dropped. Everything here throws Error, or Interrupted.
class ProgramStudy {
 public:
  /// Gets the counts of the run that is under way, many times a second.
  using Watcher = std::function<void(const Stats&)>;
  /// Gets what a reader of the results should know.
  using Warn = std::function<void(std::string)>;

  /// Runs the program once, in a pool that holds all of it, and records it. Of the request's trial
  /// it takes the page size and the tracking. `keep` may be empty, or gets the recording's bytes.
  ProgramStudy(RunRequest request, RepeatedInput input, const recording::Writer::Output& keep,
               Warn warn, const Watcher& watcher);

  /// The recording, under the name of the program's command.
  [[nodiscard]] const Trace& trace() const { return *trace_; }
  /// What the recorded run showed.
  [[nodiscard]] const ProgramFacts& facts() const { return facts_; }

  /// `min` is rehearsed, as the trial says.
  Measurement run(const Trial& trial, const Watcher& watcher);
  /// A sample of the stacks that miss.
  std::vector<FaultingStack> profile(const Trial& trial, const Watcher& watcher);

 private:
  RunOutcome perform(RunRequest request, const Watcher& watcher) const;
  void check_status(const RunOutcome& outcome);

  RunRequest request_;
  RepeatedInput input_;
  Descriptor nowhere_ = null_device();
  Descriptor recording_;
  std::unique_ptr<Trace> trace_;
  std::optional<recording::RecordedFuture> future_;
  ProgramFacts facts_;
  Warn warn_;
};

}  // namespace faultline::tools
