#include "tools/lab/reproduce/study.hpp"

namespace faultline::tools {

FAULTLINE_REGISTRY(Experiment, all_experiments, "experiment", lookahead_experiment,
                   multi_size_experiment, smoothness_experiment, context_experiment,
                   worst_experiment)

}  // namespace faultline::tools
