#include "runtime/pager/pages/region_table.hpp"

#include <algorithm>

namespace faultline {

void RegionTable::add(const std::shared_ptr<PagedRegion>& region) {
  region->first_page = next_page_;
  next_page_ += region->pages();
  by_address_.emplace(region->mapping.data(), region);
  by_page_.emplace(region->first_page, region.get());
}

void RegionTable::close(PagedRegion& region) {
  region.usage_.closed = true;
  by_address_.erase(region.mapping.data());
}

void RegionTable::remove(const PagedRegion& region) {
  by_page_.erase(region.first_page);
  last_owner_ = nullptr;
}

PagedRegion* RegionTable::containing(const std::byte* address) const {
  const auto after = by_address_.upper_bound(address);
  if (after == by_address_.begin()) return nullptr;
  PagedRegion& region = *std::prev(after)->second;
  if (!backings_->backs(address)) return nullptr;
  return address < region.mapping.data() + region.mapping.size() ? &region : nullptr;
}

PagedRegion* RegionTable::owning(PageId page) const {
  if (last_owner_ != nullptr && last_owner_->index_of(page)) return last_owner_;
  const auto after = by_page_.upper_bound(page);
  if (after == by_page_.begin() || !std::prev(after)->second->index_of(page)) return nullptr;
  return last_owner_ = std::prev(after)->second;
}

std::pmr::vector<std::shared_ptr<PagedRegion>> RegionTable::open_regions() const {
  std::pmr::vector<std::shared_ptr<PagedRegion>> regions(kernel_memory());
  regions.reserve(by_address_.size());
  for (const auto& entry : by_address_) regions.push_back(entry.second);
  return regions;
}

bool RegionTable::can_prefetch(PageId page) const {
  const PagedRegion* region = owning(page);
  if (region == nullptr || is_closed(*region)) return false;
  const std::byte* address = region->address_of(page);
  return backings_->backs(address) && is_readable(address);
}

// A file would be written on mere advice, and a private page would stop showing its file.
bool RegionTable::can_write_ahead(PageId page) const {
  return can_prefetch(page) && backings_->is_anonymous(owning(page)->address_of(page));
}

void RegionTable::on_load(Frame, const Reference& reference) {
  Stats& stats = owning(reference.page)->usage_.stats;
  stats.peak_resident_frames = std::max(stats.peak_resident_frames, ++stats.resident_frames);
}

void RegionTable::on_remove(Frame, PageId page, Removal) {
  --owning(page)->usage_.stats.resident_frames;
}

void RegionTable::on_count(PageId page, std::uint64_t Stats::*count) {
  ++(owning(page)->usage_.stats.*count);
}

}  // namespace faultline
