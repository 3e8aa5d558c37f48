#pragma once

#include <faultline/policy.hpp>

namespace faultline {

enum class Sighting { miss, hit, prefetch_used };

/// Predicts pages from the references that the pager sees. It runs on the fault path, under the
/// same rules as a Policy.
class Prefetcher {
 public:
  virtual ~Prefetcher() = default;
  /// Appends the pages to load now, soonest first. Resident ones among them are only kept from
  /// being evicted for the others.
  virtual void observe(PageId page, Sighting sighting, std::pmr::vector<PageId>& wanted) = 0;
};

}  // namespace faultline
