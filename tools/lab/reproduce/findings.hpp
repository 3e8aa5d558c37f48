// What a finished study has to say, for people and for scripts.
#pragma once

#include "tools/lab/reproduce/study.hpp"

namespace faultline::tools {

/// A heading, the study's tables and charts, and its claims with their verdicts.
Report findings_of(const Experiment& experiment, const Study& study);

/// A JSON record for each table and each claim. docs/papers.md lists the keys.
std::string findings_lines(const Experiment& experiment, const Study& study);

}  // namespace faultline::tools
