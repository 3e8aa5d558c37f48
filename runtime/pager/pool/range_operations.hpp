// What is done to a whole range of pages on request.
#pragma once

#include "runtime/pager/pool/frame_pool.hpp"

namespace faultline {

/// Whether discarded pages are still in the page table, or a system call has just unmapped them.
enum class Mapped : bool { no_longer, still };

/// The pages of the range that are in memory, resident or in swap, in order.
std::pmr::vector<PageId> known_pages(const PoolLock& lock, const PagedRegion& region,
                                     PageRange range);

/// Writes the range's dirty pages to their backing, and returns the first failure.
MaybeFailure write_dirty_pages(PoolLock& lock, const PagedRegion& region, PageRange range);

/// Forgets the pages' content, in memory and in swap. Pinned ones are read afresh.
void discard_pages(PoolLock& lock, const PagedRegion& region, PageRange range,
                   Mapped in_table = Mapped::still);

}  // namespace faultline
