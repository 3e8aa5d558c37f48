#pragma once

#include "runtime/process/stand_ins/loaded_object.hpp"

namespace faultline::preload {

/// Pages what the process had before the pager: the static data of all objects but `pagers`, and
/// what libraries' constructors have mapped. Objects that are loaded later follow by themselves.
void page_existing_memory(std::span<const LoadedObject> pagers);

}  // namespace faultline::preload
