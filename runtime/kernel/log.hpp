// The spdlog logger named "faultline": the program's own if it has registered one, or else one
// that writes warnings to standard error. FAULTLINE_LOG=debug shows the rest. Not for the fault
// path, since logging allocates.
#pragma once

#include <string_view>

namespace faultline {

void log_debug(std::string_view text);
void log_warning(std::string_view text);

}  // namespace faultline
