#pragma once

#include <span>
#include <string>

namespace faultline::tools {

/// What --files was given, as the lines that a paged process matches against a mapped file's real
/// path: absolute if they name a directory, and with the targets of matching links added.
std::string file_patterns(std::span<const std::string> given);

}  // namespace faultline::tools
