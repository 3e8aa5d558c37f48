// `faultline compare -- PROGRAM`
#pragma once

#include "tools/cli/arguments.hpp"

namespace faultline::tools {

/// Whether the operands of `compare` are a program and its arguments. Traces may follow "--" too.
bool names_program(const Arguments& arguments);
/// Returns the exit status.
int compare_on_program(const Arguments& arguments);

}  // namespace faultline::tools
