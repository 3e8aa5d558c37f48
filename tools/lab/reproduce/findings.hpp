// What finished studies have to say, for people and for scripts.
#pragma once

#include "tools/lab/reproduce/study.hpp"

namespace faultline::tools {

struct Findings {
  const Experiment* experiment = nullptr;
  Study study;
};

/// The verdicts on every paper, and then the tables and charts of each.
Report report_of(std::span<const Findings> all);

/// A JSON record for each table and each claim. docs/papers.md lists the keys.
std::string findings_lines(const Experiment& experiment, const Study& study);

}  // namespace faultline::tools
