#pragma once

#include <faultline/policy.hpp>
#include <faultline/stats.hpp>

#include <optional>

#include "runtime/backing/mapped_store.hpp"
#include "runtime/kernel/address_range.hpp"

namespace faultline {

/// Gives a region's pages the ids of a trace, so that a policy sees what it sees in the simulator.
class PageNames {
 public:
  [[nodiscard]] virtual PageId page_at(std::size_t index) const = 0;
  [[nodiscard]] virtual std::optional<std::size_t> index_of(PageId page) const = 0;

 protected:
  ~PageNames() = default;
};

/// The part of a region that changes. The RegionTable hands it out, under the pool's lock.
struct RegionUsage {
  Stats stats;
  bool closed = false;
  std::size_t faults_in_flight = 0;
  std::size_t callbacks_running = 0;
};

/// The pager's side of a Region, which numbers its pages. Nothing here changes while it is open.
class PagedRegion {
 public:
  Mapping mapping;       ///< Whole pages.
  std::size_t size = 0;  ///< In bytes, as asked for.
  unsigned page_shift = 0;
  PageId first_page = 0;
  const PageNames* names = nullptr;   ///< Only a pager's sole region may have these.
  std::optional<MappedStore> origin;  ///< None for an anonymous region.
  bool writable = true;
  /// It stands for all addresses, and the mappings among them are a program's own.
  bool spans_process = false;

  [[nodiscard]] AddressRange addresses() const {
    return AddressRange::covering(mapping.data(), mapping.size());
  }
  [[nodiscard]] std::size_t pages() const { return mapping.size() >> page_shift; }
  [[nodiscard]] PageId page_at(std::size_t index) const {
    return names != nullptr ? names->page_at(index) : first_page + index;
  }
  [[nodiscard]] std::optional<std::size_t> index_of(PageId page) const {
    if (names != nullptr) return names->index_of(page);
    if (page - first_page >= pages()) return std::nullopt;
    return page - first_page;
  }
  [[nodiscard]] PageId page_containing(const std::byte* address) const {
    return page_at(static_cast<std::size_t>(address - mapping.data()) >> page_shift);
  }
  /// Requires one of this region's pages.
  [[nodiscard]] std::byte* address_of(PageId page) const {
    return mapping.data() + (*index_of(page) << page_shift);
  }

 private:
  friend class RegionTable;
  RegionUsage usage_;
};

/// Some adjacent pages of a region, by index.
struct PageRange {
  std::size_t first = 0;
  std::size_t count = 0;

  [[nodiscard]] bool contains(std::optional<std::size_t> index) const {
    return index && *index - first < count;
  }
};

/// The pages that a range of bytes touches. Throws Error unless it lies within the region.
PageRange pages_touching(const PagedRegion& region, std::size_t offset, std::size_t length);
/// The pages that it covers whole. A ragged last page is whole when the range reaches the end.
PageRange pages_within(const PagedRegion& region, std::size_t offset, std::size_t length);

}  // namespace faultline
