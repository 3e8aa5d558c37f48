// The cases that time the simulator. All throw Error.
#pragma once

#include "tools/lab/bench/cases.hpp"

namespace faultline::tools {

std::vector<Way> simulator_ways(const Workbench& bench);
std::vector<Way> curve_ways(const Workbench& bench);
std::vector<Way> sample_ways(const Workbench& bench);
std::vector<Way> scaling_ways(const Workbench& bench);

}  // namespace faultline::tools
