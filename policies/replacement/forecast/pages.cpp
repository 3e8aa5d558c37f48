#include "policies/replacement/forecast/pages.hpp"

#include <bit>
#include <utility>

namespace faultline::forecast {
namespace {

constexpr std::size_t records_per_frame = 4;
constexpr std::size_t spare_records = 1 << 16;

}  // namespace

PageTable::PageTable(const Pool& pool)
    : pool_(pool), records_(pool.memory()), buckets_(1, no_page, pool.memory()) {}

// The pool and three shadows hold at most four pages a frame, and at most half of the spare records
// are recent, so the hand always finds one.
PageIndex PageTable::surplus(Time now) {
  // A pool that grows a little at a time must not have all records copied each time.
  const std::size_t needed = records_per_frame * pool_.capacity() + spare_records;
  if (needed > limit_) limit_ = std::max(needed, limit_ + limit_ / 4);
  if (first_free_ != no_page || records_.size() < limit_) return no_page;
  for (;;) {
    if (++hand_ == records_.size()) hand_ = 0;
    // Erasing will visit a record and its bucket, neither of which is likely to be in the cache.
    prefetch(ahead_of_hand(16));
    __builtin_prefetch(&buckets_[bucket_of(records_[ahead_of_hand(4)].id)]);
    const Page& page = records_[hand_];
    const bool recent = page.last_use != never && now - page.last_use < spare_records / 2;
    if (page.frame == no_frame && page.holders == 0 && !recent) return hand_;
  }
}

PageIndex PageTable::add(PageId id) {
  if (first_free_ == no_page) {
    if (records_.size() == records_.capacity()) grow();
    first_free_ = static_cast<PageIndex>(records_.size());
    records_.emplace_back();
  }
  const PageIndex index = std::exchange(first_free_, records_[first_free_].next_in_bucket);
  records_[index].id = id;
  link(index);
  return index;
}

void PageTable::erase(PageIndex index) {
  PageIndex* link = &buckets_[bucket_of(records_[index].id)];
  while (*link != index) link = &records_[*link].next_in_bucket;
  *link = records_[index].next_in_bucket;
  records_[index] = {.next_in_bucket = std::exchange(first_free_, index)};
}

void PageTable::link(PageIndex index) {
  records_[index].next_in_bucket = std::exchange(buckets_[bucket_of(records_[index].id)], index);
}

// Requires that no record is free. Large steps save copying, and cost nothing until they are used.
void PageTable::grow() {
  records_.reserve(std::min(limit_, std::max<std::size_t>(1024, 8 * records_.size())));
  buckets_.assign(std::bit_ceil(2 * records_.capacity()), no_page);
  for (PageIndex index = 0; index < records_.size(); ++index) link(index);
}

}  // namespace faultline::forecast
