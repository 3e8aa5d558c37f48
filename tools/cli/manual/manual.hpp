// The files that describe the command to man and to bash, made from all_commands().
#pragma once

#include <string>

namespace faultline::tools {

std::string manual_page();
std::string bash_completion();

}  // namespace faultline::tools
