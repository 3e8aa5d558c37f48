// One run of a program with its heap in the pager.
#pragma once

#include "runtime/observe/profile/profile.hpp"
#include "runtime/observe/record/writer.hpp"
#include "tools/trial/run/child.hpp"
#include "tools/trial/trial.hpp"

namespace faultline::tools {

struct RunRequest {
  std::vector<std::string> words;
  Trial trial;
  recording::Writer::Output record{};  ///< Takes the bytes of the recording, if one is wanted.
  std::uint64_t profile_every = 0;     ///< Zero for no profile.
  bool output_to_standard_error = false;
};

struct RunOutcome {
  Result result;  ///< Summed over all processes.
  Ending ending;
  std::uint32_t processes = 0;
  /// How many processes ran unpaged, from their start or from some point on, for each reason.
  std::map<std::string, std::uint32_t> unpaged{};
  std::optional<Profile> profile{};
  /// Why the recording could not be written. The program is not stopped for that.
  std::exception_ptr recording_failure{};
};

/// Throws Error, before the program has done anything, if it cannot be paged.
RunOutcome run_paged(const RunRequest& request);

}  // namespace faultline::tools
