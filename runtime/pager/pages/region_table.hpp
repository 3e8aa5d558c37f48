#pragma once

#include <map>

#include "policies/residency/residency.hpp"
#include "runtime/backing/backing_table.hpp"
#include "runtime/pager/pages/paged_region.hpp"

namespace faultline {

/// Finds the region of an address or a page, and keeps each region's share of the counts.
class RegionTable final : public ResidencyListener {
 public:
  RegionTable(const BackingTable& backings, std::pmr::memory_resource* memory)
      : backings_(&backings), by_address_(memory), by_page_(memory), unreadable_(memory) {}

  /// Gives the region its page ids, which no later region reuses.
  void add(const std::shared_ptr<PagedRegion>& region);
  /// After this no new fault finds the region, but its pages still do.
  void close(PagedRegion& region);
  void remove(const PagedRegion& region);

  /// These return null if there is none. An address without a backing is in none.
  [[nodiscard]] PagedRegion* containing(const std::byte* address) const;
  [[nodiscard]] PagedRegion* owning(PageId page) const;
  [[nodiscard]] std::pmr::vector<std::shared_ptr<PagedRegion>> open_regions() const;
  /// Members, since only the holder of the lock has the table.
  RegionUsage& usage_of(PagedRegion& region) { return region.usage_; }
  [[nodiscard]] bool is_closed(const PagedRegion& region) const { return region.usage_.closed; }

  /// Pages that a program has protected from loads and stores must never be dirty.
  void set_readable(AddressRange range, bool readable) {
    readable ? unreadable_.remove(range) : unreadable_.add(range);
  }
  [[nodiscard]] bool is_readable(const std::byte* address) const {
    return unreadable_.find(address) == nullptr;
  }
  /// Whether the page may be loaded although nobody has asked for it.
  [[nodiscard]] bool can_prefetch(PageId page) const;
  /// Whether it may be made dirty although nobody has written it.
  [[nodiscard]] bool can_write_ahead(PageId page) const;

  void on_load(Frame frame, const Reference& reference) override;
  void on_remove(Frame frame, PageId page, Removal why) override;
  void on_count(PageId page, std::uint64_t Stats::*count) override;

 private:
  const BackingTable* backings_;
  std::pmr::map<const std::byte*, std::shared_ptr<PagedRegion>> by_address_;
  std::pmr::map<PageId, PagedRegion*> by_page_;
  AddressSet unreadable_;
  mutable PagedRegion* last_owner_ = nullptr;
  PageId next_page_ = 0;
};

}  // namespace faultline
