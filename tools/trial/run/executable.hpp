#pragma once

#include <string>

namespace faultline::tools {

/// The file that a shell would run for `name`. Throws Error if there is none, or if the loader
/// would not preload a library into it: it, or a script's interpreter, is static, setuid or
/// foreign.
std::string pageable_executable(const std::string& name);

/// Whether a file begins as a program or a script does.
bool looks_executable(const std::string& path);

/// The preload library, in the build tree or the prefix that this command is in. Throws Error.
std::string preload_library();

}  // namespace faultline::tools
