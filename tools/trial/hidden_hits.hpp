#pragma once

#include <span>

#include "tools/traces/footprint.hpp"
#include "tools/trial/trial.hpp"

namespace faultline::tools {

/// A warning if the trace is a recording that lacks references on which some of the trials depend.
/// It may have to read the trace again, unless its `footprint` is given.
std::optional<std::string> warning_of_hidden_hits(const Trace& trace, std::span<const Trial> trials,
                                                  const std::optional<Footprint>& footprint);

/// Whether that warning needs the footprint, as it does if the window was a share of the pages.
bool hidden_hits_depend_on_footprint(const Trace& trace);

}  // namespace faultline::tools
