#pragma once

namespace faultline::preload {

/// Makes the C library's own symbols name the stand-ins. A plug-in that is loaded with
/// RTLD_DEEPBIND, and dlsym on the C library's handle, look there first, and would otherwise give
/// the heap's blocks to glibc's free or unmap paged memory unseen. Call it after libc().
void redirect_libc_symbols();

}  // namespace faultline::preload
