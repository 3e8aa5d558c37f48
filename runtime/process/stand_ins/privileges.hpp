// What a program does to give up privileges, or to limit itself.
#pragma once

#include <array>

namespace faultline::preload {

using SystemCallArguments = std::array<long, 6>;

/// Makes any system call, and does for the pager what one of this kind demands.
long call_minding_privileges(long number, const SystemCallArguments& given);

/// Whether a resource limit leaves the pager too little.
bool has_tight_limit();
inline constexpr const char* tight_limit_reason =
    "it limits its files or its memory to less than 1 GiB";

}  // namespace faultline::preload
