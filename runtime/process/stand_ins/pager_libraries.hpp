#pragma once

#include "runtime/process/stand_ins/loaded_object.hpp"

namespace faultline::preload {

/// The objects whose code the pager's own threads may run: this library, whatever defines a
/// function that it calls or hides, and so on from those. `plug_ins` are more objects to start
/// from.
std::vector<LoadedObject> pager_libraries(std::vector<LoadedObject> plug_ins = {});

}  // namespace faultline::preload
