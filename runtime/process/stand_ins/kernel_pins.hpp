// The calls that pin memory, for kernels that do not tell the pager which pages are pinned.
#pragma once

namespace faultline::preload {

/// Call it before io_uring_register, with the last three of its arguments.
void before_ring_registration(unsigned operation, const void* argument, unsigned count);

}  // namespace faultline::preload
