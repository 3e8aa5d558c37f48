#pragma once

#include <faultline/policy.hpp>
#include <faultline/stats.hpp>
#include <faultline/store.hpp>

#include <mutex>
#include <optional>

#include "runtime/kernel/mapping.hpp"
#include "runtime/pager/address_range.hpp"

namespace faultline {

/// Gives an area's pages the ids of a trace, so that a policy sees what it sees in the simulator.
class PageNames {
 public:
  [[nodiscard]] virtual PageId page_at(std::size_t index) const = 0;
  [[nodiscard]] virtual std::optional<std::size_t> index_of(PageId page) const = 0;

 protected:
  ~PageNames() = default;
};

/// The pager's side of a Region.
class Area {
 public:
  // These do not change while the area is open.
  Mapping mapping;       ///< Whole pages.
  std::size_t size = 0;  ///< In bytes, as asked for.
  unsigned page_shift = 0;
  PageId first_page = 0;
  const PageNames* names = nullptr;  ///< Only a pager's sole area may have these.
  std::shared_ptr<Store> store;      ///< Null for an anonymous area.
  std::string store_name;
  bool writable = true;
  /// If set, the rest of the mapping is not the pager's.
  const AddressSet* parts = nullptr;
  /// Those parts that the program has protected from loads and stores. Their pages are never dirty.
  const AddressSet* unreadable = nullptr;

  // The pager's lock guards these.
  Stats stats;
  bool closed = false;
  std::size_t faults_in_flight = 0;
  std::size_t callbacks_running = 0;

  /// The kernel reports a failed sync to one caller and then forgets the data. So syncs take turns,
  /// and the area remembers.
  std::mutex syncing;
  std::error_code failed_sync;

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
  [[nodiscard]] bool is_readable(const std::byte* address) const {
    return unreadable == nullptr || !unreadable->contains(address);
  }
  /// Requires one of this area's pages.
  [[nodiscard]] std::byte* address_of(PageId page) const {
    return mapping.data() + (*index_of(page) << page_shift);
  }
};

/// Some adjacent pages of an area, by index.
struct PageRange {
  std::size_t first = 0;
  std::size_t count = 0;

  [[nodiscard]] bool contains(std::optional<std::size_t> index) const {
    return index && *index - first < count;
  }
};

/// The pages that a range of bytes touches. Throws Error unless it lies within the area.
PageRange pages_touching(const Area& area, std::size_t offset, std::size_t length);
/// The pages that it covers whole. A ragged last page is whole when the range reaches the end.
PageRange pages_within(const Area& area, std::size_t offset, std::size_t length);

/// Appends the keys of `map` that are pages of the range. A range can be a terabyte and a map can
/// hold millions, so it walks whichever is smaller.
template <typename Map>
void collect_pages(const Map& map, const Area& area, PageRange range,
                   std::pmr::vector<PageId>& pages) {
  if (map.size() < range.count) {
    for (const auto& entry : map) {
      if (range.contains(area.index_of(entry.first))) pages.push_back(entry.first);
    }
    return;
  }
  for (std::size_t i = 0; i < range.count; ++i) {
    const PageId page = area.page_at(range.first + i);
    if (map.contains(page)) pages.push_back(page);
  }
}

}  // namespace faultline
