#pragma once

#include "tools/report/table.hpp"
#include "tools/trial/trial.hpp"

namespace faultline::tools {

/// The textbook table: the content of each frame after each reference, with a clock's bits and
/// hand. Throws Error for a trace that is too long, or fills too many frames, to be read that way.
Table steps_table(const Trace& trace, const Trial& trial);

}  // namespace faultline::tools
