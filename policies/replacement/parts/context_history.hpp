#pragma once

#include "policies/base/page_map.hpp"

namespace faultline {

/// The recent reference string, with repeats collapsed, and what followed its last pages before.
class ContextHistory {
 public:
  /// A context is `context` pages long, and is matched if it ended at most `history` pages ago.
  ContextHistory(std::size_t context, std::size_t history, std::pmr::memory_resource* memory);

  void record(PageId page);

  /// How many pages have been recorded since the current context last occurred; 0 if it has not.
  [[nodiscard]] std::size_t followers() const { return followers_; }
  /// The pages that followed that occurrence, in order. Requires index < followers().
  [[nodiscard]] PageId follower(std::size_t index) const {
    return at(length_ - followers_ + index).page;
  }

 private:
  struct Entry {
    PageId page = 0;
    std::uint64_t signature = 0;  // Of the context that ends here.
  };

  [[nodiscard]] const Entry& at(std::uint64_t place) const { return ring_[place & ring_mask_]; }

  std::size_t context_;
  std::size_t history_;
  std::uint64_t ring_mask_;
  std::pmr::vector<Entry> ring_;
  PageMap<std::uint64_t> last_end_;  // By signature.
  std::uint64_t oldest_weight_ = 1;
  std::uint64_t signature_ = 0;
  std::uint64_t length_ = 0;
  std::size_t followers_ = 0;
};

}  // namespace faultline
