#include <array>

#include "tools/lab/reproduce/study.hpp"

namespace faultline::tools {

extern const Experiment lookahead_experiment;
extern const Experiment multi_size_experiment;
extern const Experiment smoothness_experiment;
extern const Experiment context_experiment;
extern const Experiment worst_experiment;

std::span<const Experiment* const> all_experiments() {
  static constexpr std::array all{
      &lookahead_experiment, &multi_size_experiment, &smoothness_experiment,
      &context_experiment,   &worst_experiment,
  };
  return all;
}

}  // namespace faultline::tools
