// One run of a program with its data in the pager.
#pragma once

#include "runtime/observe/profile/profile.hpp"
#include "runtime/observe/record/recorded_future.hpp"
#include "runtime/observe/record/writer.hpp"
#include "tools/trial/interval.hpp"
#include "tools/trial/run/child.hpp"
#include "tools/trial/run/collector.hpp"
#include "tools/trial/run/process_tree.hpp"

namespace faultline::tools {

struct RunRequest {
  std::vector<std::string> words;
  Trial trial;
  recording::Writer::Output record{};  ///< Takes the bytes of the recording, if one is wanted.
  std::uint64_t profile_every = 0;     ///< Zero for no profile.
  Streams streams{0, 1, 2};
  const recording::RecordedFuture* future = nullptr;  ///< What the trial's rehearsal follows.
  /// Whether pages have the addresses of a recording. One that records or rehearses always has.
  bool is_repeatable = false;
  std::size_t trim_margin = 0;  ///< The freed bytes at which the heap shrinks, whatever the pool.
  std::vector<std::string> files{};  ///< Patterns of the mapped files to page.
  bool waits_for_all = false;        ///< Otherwise the run ends with its first process.
  std::chrono::nanoseconds interval{0};
  /// Gets each interval as it ends. The last one may be shorter.
  std::function<void(const RunInterval&)> on_interval{};
  /// Gets the counts and the seconds so far, many times a second.
  std::function<void(const Stats&, double)> on_progress{};
};

struct RunOutcome {
  Result result;  ///< Summed over all processes.
  Ending ending;
  std::uint32_t processes = 0;
  /// How many processes ran unpaged, from their start or from some point on, for each reason.
  std::map<std::string, std::uint32_t> unpaged{};
  UnpagedMemory unpaged_peak{};
  FileFates files{};
  std::vector<ProcessTree::Member> still_running{};
  double started = 0;  ///< In seconds since 1970.
  std::optional<Profile> profile{};
  /// Why the recording or an interval could not be written. The program is not stopped for that.
  std::exception_ptr output_failure{};
};

/// Reads a recording, compressed or not, for a run of `program`. Throws Error.
recording::RecordedFuture read_future(const std::string& path, const std::string& program,
                                      const Trial& trial);
/// The program and its arguments, as results name them.
std::string command_text(std::span<const std::string> words);

/// Throws Error, before the program has done anything, if it cannot be paged.
RunOutcome run_paged(const RunRequest& request);

}  // namespace faultline::tools
