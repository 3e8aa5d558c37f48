#pragma once

#include "policies/base/page_map.hpp"
#include "runtime/pager/pages/paged_region.hpp"
#include "tools/trial/trial.hpp"

namespace faultline::tools {

/// Lays a trace's sparse ids out in a region, in ascending order, so adjacent ids stay adjacent.
class PagePacking final : public PageNames {
 public:
  /// Covers every page that the trial loads, those that only a prefetcher names included. Throws
  /// Error as soon as there are more than `most`.
  PagePacking(const Trace& trace, const Trial& trial, std::span<const PageId> future,
              std::size_t most);

  [[nodiscard]] std::size_t size() const { return pages_.size(); }
  [[nodiscard]] PageId page_at(std::size_t index) const override { return pages_[index]; }
  [[nodiscard]] std::optional<std::size_t> index_of(PageId page) const override {
    const auto found = indexes_.find(page);
    return found == indexes_.end() ? std::nullopt : std::optional(found->second);
  }

 private:
  std::vector<PageId> pages_;
  PageMap<std::size_t> indexes_;
};

}  // namespace faultline::tools
