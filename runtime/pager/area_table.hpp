#pragma once

#include <map>

#include "policies/residency/residency.hpp"
#include "runtime/pager/area.hpp"

namespace faultline {

/// Finds the area of an address or a page, and keeps each area's share of the counts.
class AreaTable final : public ResidencyListener {
 public:
  explicit AreaTable(std::pmr::memory_resource* memory) : by_address_(memory), by_page_(memory) {}

  /// Gives the area its page ids, which no later area reuses.
  void add(const std::shared_ptr<Area>& area);
  /// After this no new fault finds the area, but its pages still do.
  void close(Area& area);
  void remove(const Area& area);

  /// These return null if there is none.
  [[nodiscard]] Area* containing(const std::byte* address) const;
  [[nodiscard]] Area* owning(PageId page) const;
  [[nodiscard]] std::pmr::vector<std::shared_ptr<Area>> open_areas() const;

  void on_load(Frame frame, const Reference& reference) override;
  void on_remove(Frame frame, PageId page, Removal why) override;
  void on_count(PageId page, std::uint64_t Stats::*count) override;

 private:
  std::pmr::map<const std::byte*, std::shared_ptr<Area>> by_address_;
  std::pmr::map<PageId, Area*> by_page_;
  mutable Area* last_owner_ = nullptr;
  PageId next_page_ = 0;
};

}  // namespace faultline
