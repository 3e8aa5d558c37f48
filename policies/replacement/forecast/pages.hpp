// What `forecast` remembers of each page, resident or not.
#pragma once

#include <faultline/policy.hpp>

#include <algorithm>
#include <array>

#include "policies/base/random.hpp"
#include "policies/replacement/forecast/context_index.hpp"

namespace faultline::forecast {

/// The place of a page's record.
using PageIndex = std::uint32_t;
inline constexpr PageIndex no_page = std::numeric_limits<PageIndex>::max();

struct PageLinks {
  PageIndex previous = no_page;
  PageIndex next = no_page;
};

/// A length of time on a logarithmic scale; 0 for none.
using Grade = std::uint8_t;
inline constexpr std::size_t clues_per_use = 9;

/// What ClueFinder remembers of a page's uses.
struct Habits {
  std::array<std::uint32_t, 2> contexts{};  ///< Hashes of the references up to its last use.
  float mean_wait = 0;                      ///< As a grade.
  std::array<Grade, 2> waits{};             ///< The latest first.
  Grade expected_wait = 0;                  ///< After the longer context.
  std::uint8_t reuses = 0;
};

/// What ReuseModel keeps of a page's wait for its next use.
struct Wait {
  std::array<std::uint32_t, clues_per_use> rows{};  ///< Where the weights of its clues start.
  float learnt_to = 0;                              ///< The bins before this have been trained.
};

struct alignas(64) Page {
  PageId id = 0;
  Time last_use = never;
  PageIndex next_in_bucket = no_page;
  Frame frame = no_frame;
  std::uint8_t holders = 0;  ///< A bit for each shadow that holds the page.

  // Each of the rest belongs to one part of the policy. They share the record so that a reference
  // costs few cache lines.
  bool protected_by_lirs = false;
  PageLinks lru_links{};
  PageLinks lirs_links{};
  std::uint32_t planner_slot = 0;
  std::uint32_t last_arrival = 0;  // History
  std::uint16_t bet = 0;           // Predictor
  Habits habits{};
  Wait wait{};
};

/// A bounded set of records. Adding one invalidates references to the others.
///
/// The records are their own hash table. A flat map beside them is four times the size of the
/// buckets, and under constant turnover its cache misses and rehashing cost more than any shadow.
class PageTable {
 public:
  explicit PageTable(const Pool& pool);

  Page& operator[](PageIndex index) { return records_[index]; }
  void prefetch(PageIndex index) const {
    __builtin_prefetch(&records_[index]);
    __builtin_prefetch(&records_[index].wait.learnt_to);
  }
  void prefetch_for_find(PageId id) const {
    if (const PageIndex first = buckets_[bucket_of(id)]; first != no_page) prefetch(first);
  }
  /// Free records are among these, as pages that were never used.
  [[nodiscard]] std::span<const Page> records() const { return records_; }

  [[nodiscard]] PageIndex find(PageId id) const {
    PageIndex index = buckets_[bucket_of(id)];
    while (index != no_page && records_[index].id != id) index = records_[index].next_in_bucket;
    return index;
  }

  /// The page to erase before another is added, or no_page while there is room.
  PageIndex surplus(Time now);
  /// Requires that surplus() has just found none, or that its page has been erased.
  PageIndex add(PageId id);
  void erase(PageIndex index);

 private:
  [[nodiscard]] std::size_t bucket_of(PageId id) const {
    // Runs of adjacent pages share a cache line of buckets.
    return (mix64(id / 16) + id % 16) & (buckets_.size() - 1);
  }
  [[nodiscard]] PageIndex ahead_of_hand(std::size_t records) const {
    return static_cast<PageIndex>(std::min(hand_ + records, records_.size() - 1));
  }
  void link(PageIndex index);
  void grow();

  const Pool& pool_;
  std::pmr::vector<Page> records_;
  std::pmr::vector<PageIndex> buckets_;  // A power of two, and at least two for each record.
  PageIndex first_free_ = no_page;       // Free records are chained like those of a bucket.
  std::size_t limit_ = 0;
  PageIndex hand_ = 0;
};

/// A queue of pages, linked through one member of their records.
template <PageLinks Page::*Links>
class PageQueue {
 public:
  explicit PageQueue(PageTable& pages) : pages_(&pages) {}

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] PageIndex front() const { return ends_.next; }

  void push_back(PageIndex page) {
    links(page) = {ends_.previous, no_page};
    links(ends_.previous).next = page;
    ends_.previous = page;
    ++size_;
  }

  void erase(PageIndex page) {
    const PageLinks around = links(page);
    links(around.previous).next = around.next;
    links(around.next).previous = around.previous;
    --size_;
  }

 private:
  PageLinks& links(PageIndex page) { return page == no_page ? ends_ : (*pages_)[page].*Links; }

  PageTable* pages_;
  PageLinks ends_;
  std::size_t size_ = 0;
};

}  // namespace faultline::forecast
