// What a program does to give up privileges, or to shut itself in.
#pragma once

#include <array>

namespace faultline::preload {

using SystemCallArguments = std::array<long, 6>;

/// Makes any system call, and does for the pager what one of this kind demands.
long call_minding_privileges(long number, const SystemCallArguments& given);

}  // namespace faultline::preload
