#pragma once

#include "tools/lab/compare/measurement.hpp"

namespace faultline::tools {

struct Label {
  std::string name;    ///< The policy or scheduler, and each setting in which the runs differ.
  std::string family;  ///< The same, without the depth of the queue.
};

struct Labels {
  std::vector<Label> of_runs;
  std::string shared;  ///< The settings that all the runs have.
};

/// Names the runs on one trace. Runs of one name differ only in pool size, seed and timing.
Labels label_runs(std::span<const Measurement* const> runs);

}  // namespace faultline::tools
