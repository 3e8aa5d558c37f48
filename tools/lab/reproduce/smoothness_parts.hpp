// What the files of the smoothness experiment share.
#pragma once

#include "tools/lab/reproduce/study.hpp"
#include "tools/lab/smoothness/analysis.hpp"
#include "tools/lab/smoothness/witnesses.hpp"

namespace faultline::tools {

using WitnessFamily = Witness (*)(std::size_t frames, std::size_t length);

Estimate extra_misses_on(Study& study, const Witness& witness, const std::string& policy,
                         std::size_t frames, std::size_t seeds = 1);

/// The worse of an interrupted loop and of what a search finds on random references.
Sensitivity worst_edit_for(Study& study, const std::string& policy, std::size_t frames);

/// Smoothness against competitive ratio, for all of the paper's policies.
void show_smoothness_trade_off(Study& study);

}  // namespace faultline::tools
