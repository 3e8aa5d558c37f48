#pragma once

#include "tools/lab/compare/measurement.hpp"
#include "tools/trial/interval.hpp"

namespace faultline::tools {

struct MergedResults {
  std::vector<Measurement> measurements;
  std::vector<RunInterval> intervals;
  std::vector<std::string> warnings;  ///< About records left out, and runs that are missing.
};

/// Reads result files, keeping one of each run that is in them more than once. Throws Error for a
/// bad record, for simulations of one setting that disagree, and if there is no record at all.
MergedResults merge_results(std::span<const std::string> paths);

}  // namespace faultline::tools
