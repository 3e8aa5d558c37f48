#pragma once

#include <faultline/policy.hpp>

#include <array>
#include <optional>

#include "policies/base/random.hpp"

namespace faultline {

/// Counts the misses that are a page's first touch, or its first since it was freed.
///
/// It keeps a bit for each page, and neighbours share an entry, so a program's pages cost under a
/// byte each. Scattered ids make the table large, so misses are looked up in batches, by when their
/// entries have arrived from memory.
class ColdMisses {
 public:
  /// Past so many entries, which take 512 MiB, it gives up, so that any trace can be streamed.
  static constexpr std::size_t most_groups = 25'000'000;

  explicit ColdMisses(std::pmr::memory_resource* memory, std::size_t limit = most_groups)
      : groups_(smallest_table, memory), limit_(limit) {}

  void on_miss(PageId page) {
    __builtin_prefetch(&groups_[home_of(number_of(page))]);
    batch_[batched_++] = page;
    if (batched_ == batch_.size()) settle();
  }
  /// The same for a caller that must know at once. Returns whether the miss is cold.
  bool is_cold_miss(PageId page);
  /// A touch that is no miss, as of a prefetched page.
  void on_use(PageId page);
  void on_free(PageId first, std::uint64_t pages);

  /// Nothing if it has given up.
  std::optional<std::uint64_t> count();
  void restart_count();

 private:
  static constexpr PageId group_size = 64;
  static constexpr std::size_t smallest_table = 64;

  struct Group {
    PageId number = 0;  // From 1. A group whose pages are all freed stays until the next rehash.
    std::uint64_t touched = 0;
  };

  static PageId number_of(PageId page) { return page / group_size + 1; }
  [[nodiscard]] std::size_t home_of(PageId number) const {
    return mix64(number) & (groups_.size() - 1);
  }
  Group& place_of(PageId number);
  bool is_first_touch(PageId page);
  void settle();
  void rehash();

  std::pmr::vector<Group> groups_;
  std::size_t used_ = 0;
  std::size_t limit_;
  bool has_given_up_ = false;
  std::array<PageId, 32> batch_{};
  std::size_t batched_ = 0;
  std::uint64_t count_ = 0;
};

}  // namespace faultline
