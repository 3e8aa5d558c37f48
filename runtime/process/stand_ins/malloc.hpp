#pragma once

namespace faultline::preload {

/// False if the program defines malloc itself. Call it before the heap opens.
bool malloc_is_ours();
/// Finds the code of the C library and the loader, whose own records must not be paged.
void find_c_library();
/// False if the program is linked with an allocator such as jemalloc. Call it after the above.
bool hides_allocator_of_c_library();

}  // namespace faultline::preload
