#pragma once

#include <sys/types.h>

#include <cstddef>

namespace faultline::preload {

/// mmap for the pager's own use. The mapping keeps out of the program's way, and is not counted as
/// the program's data.
void* map_for_pager(void* hint, std::size_t length, int protection, int flags, int descriptor,
                    off_t offset);

}  // namespace faultline::preload
