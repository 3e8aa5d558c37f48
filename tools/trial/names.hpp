// Names may be typed in any case, but results are grouped and told apart by their text.
#pragma once

#include "tools/trial/trial.hpp"

namespace faultline::tools {

/// The spec with its name in lower case, unless that is a plug-in's file.
std::string with_lower_case_name(std::string_view spec);

/// Does that to the trial's policy, prefetcher and scheduler.
void lower_names_in(Trial& trial);

}  // namespace faultline::tools
