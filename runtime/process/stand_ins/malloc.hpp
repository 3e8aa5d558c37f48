#pragma once

#include <cstddef>

#define FAULTLINE_CALLER __builtin_return_address(0)

namespace faultline::preload {

/// False if the program defines malloc itself. Call it before the heap opens.
bool malloc_is_ours();
/// Finds the code of the C library and the loader, whose own records must not be paged.
void find_c_library();
/// False if the program is linked with an allocator such as jemalloc. Call it after the above, and
/// before the C library's symbols are redirected.
bool hides_allocator_of_c_library();
/// False for a block of the pager's, or for one of those records.
bool may_be_paged(std::size_t size, const void* caller);

/// For the thread that has forked, in the child.
void renew_trimmer_in_child();

}  // namespace faultline::preload
