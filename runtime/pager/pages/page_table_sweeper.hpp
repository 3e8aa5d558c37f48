#pragma once

#include "policies/base/page_map.hpp"
#include "runtime/pager/pages/paged_region.hpp"

namespace faultline {

/// Frees the page tables of a large sparse region. Each lone touch costs the kernel a 4 KiB table,
/// which it keeps after the page has gone, unless the table's whole span is dropped (Linux 6.14).
class PageTableSweeper {
 public:
  static constexpr std::size_t table_span = std::size_t{2} << 20;
  /// Smaller regions are not worth it. Regions this large must be aligned to table_span.
  static constexpr std::size_t large_region = 16 * table_span;

  PageTableSweeper(const PageDropper& dropper, std::pmr::memory_resource* memory)
      : dropper_(&dropper), pages_under_(memory), emptied_(memory) {}

  /// A page counts from before it is mapped until after it is gone, so a sweep cannot hit it.
  void add(const PagedRegion& region, const std::byte* address) {
    if (sweeps(region, address)) ++pages_under_[table_of(address)];
  }
  void remove(const PagedRegion& region, const std::byte* address) {
    if (!sweeps(region, address)) return;
    const auto found = pages_under_.find(table_of(address));
    if (--found->second > 0) return;
    emptied_.push_back({reinterpret_cast<void*>(found->first * table_span), table_span});
    pages_under_.erase(found);
    if (emptied_.size() >= tables_a_sweep) sweep();
  }
  /// Must run before a region is unmapped, since its addresses may be reused.
  void sweep() {
    std::erase_if(emptied_, [&](const iovec& span) {
      return pages_under_.contains(table_of(span.iov_base));
    });
    dropper_->drop(emptied_);
    emptied_.clear();
  }

 private:
  static constexpr std::size_t tables_a_sweep = 512;

  static std::uint64_t table_of(const void* address) {
    return reinterpret_cast<std::uintptr_t>(address) / table_span;
  }
  // Kernels that can drop ranges together all reclaim tables. A ragged last table may be shared.
  [[nodiscard]] bool sweeps(const PagedRegion& region, const std::byte* address) const {
    return dropper_->vectored() && !region.spans_process && region.mapping.size() >= large_region &&
           table_of(address) < table_of(region.mapping.data() + region.mapping.size());
  }

  const PageDropper* dropper_;
  PageMap<std::uint32_t> pages_under_;
  std::pmr::vector<iovec> emptied_;
};

}  // namespace faultline
