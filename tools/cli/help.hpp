#pragma once

#include "tools/cli/command.hpp"

namespace faultline::tools {

std::string_view version();
/// As in "faultline sim [options] TRACE".
std::string usage_of(const Command& command);
/// With its choices and its default.
std::string help_for(const Option& option);
std::string help_for(const Command& command);
std::string general_help();

}  // namespace faultline::tools
