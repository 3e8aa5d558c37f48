// What a comparison comes to, in a few sentences.
#pragma once

#include "tools/lab/compare/comparison.hpp"

namespace faultline::tools {

/// Who wins, and by how much: a paragraph by misses, and one by time if the runs were real.
/// Programs are judged by time alone. What knows the future does not compete.
std::vector<std::string> answer_for(std::span<const TraceComparison> traces);

}  // namespace faultline::tools
