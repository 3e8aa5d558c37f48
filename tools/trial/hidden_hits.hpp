#pragma once

#include <span>

#include "tools/trial/trial.hpp"

namespace faultline::tools {

/// A warning if the trace is a recording that lacks references on which some of the trials depend.
std::optional<std::string> warning_of_hidden_hits(const Trace& trace,
                                                  std::span<const Trial> trials);

}  // namespace faultline::tools
