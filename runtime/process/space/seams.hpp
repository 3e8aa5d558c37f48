#pragma once

#include <set>
#include <vector>

#include "runtime/kernel/address_range.hpp"

namespace faultline {

/// The addresses at which the pager has split one of the program's mappings, by paging only a part
/// of it. The kernel joins the parts again once neither is paged, but never in a forked child.
class Seams {
 public:
  explicit Seams(std::pmr::memory_resource* memory) : addresses_(memory) {}

  void add(std::uintptr_t address) { addresses_.insert(address); }
  /// For a range that has been unmapped or replaced.
  void erase(AddressRange range) {
    if (range.size() == 0) return;
    addresses_.erase(addresses_.lower_bound(range.start), addresses_.upper_bound(range.end));
  }

  [[nodiscard]] bool any_within(AddressRange range) const {
    const auto first = addresses_.upper_bound(range.start);
    return first != addresses_.end() && *first < range.end;
  }

  /// The range, cut at its seams.
  [[nodiscard]] std::vector<AddressRange> pieces_of(AddressRange range) const {
    std::vector<AddressRange> pieces;
    while (any_within(range)) {
      pieces.push_back({range.start, *addresses_.upper_bound(range.start)});
      range.start = pieces.back().end;
    }
    pieces.push_back(range);
    return pieces;
  }

 private:
  std::pmr::set<std::uintptr_t> addresses_;
};

}  // namespace faultline
