// For a program that defines malloc itself, so that no stand-in can hide it.
#pragma once

#include <array>

#include "runtime/process/stand_ins/loaded_object.hpp"

namespace faultline::preload {

inline constexpr std::array<const char*, 4> diverted_names{"malloc", "calloc", "realloc", "free"};

/// Points the pager_libraries' calls of those, and the loader's, at functions that keep the pager's
/// threads out of the program's allocator. Returns whether it could. The heap must serve the pager.
bool divert_allocation(std::vector<LoadedObject> plug_ins = {});

/// The program's realloc once calls are diverted, and null otherwise. Whatever a stand-in allocates
/// for the program must come from it.
using Realloc = void* (*)(void*, std::size_t);
Realloc programs_realloc();

}  // namespace faultline::preload
