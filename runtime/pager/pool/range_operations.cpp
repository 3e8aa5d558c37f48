#include "runtime/pager/pool/range_operations.hpp"

#include <algorithm>

#include "runtime/pager/pool/step_batch.hpp"

namespace faultline {
namespace {

// These two show a table of pages as the set that collect_pages takes.
struct ResidentPages {
  const Residency* residency;

  [[nodiscard]] std::size_t size() const { return residency->frame_limit(); }
  [[nodiscard]] bool contains(PageId page) const { return residency->find(page) != no_frame; }
  template <typename Visit>
  void for_each(Visit visit) const {
    for (Frame frame = 0; frame < size(); ++frame) {
      if (residency->occupied(frame)) visit(residency->page_in(frame));
    }
  }
};

template <typename Value>
struct KeysOf {
  const PageMap<Value>* map;

  [[nodiscard]] std::size_t size() const { return map->size(); }
  [[nodiscard]] bool contains(PageId page) const { return map->contains(page); }
  template <typename Visit>
  void for_each(Visit visit) const {
    for (const auto& entry : *map) visit(entry.first);
  }
};

/// A range can be a terabyte and a set can hold millions, so it walks whichever is smaller.
template <typename Set>
void collect_pages(const Set& set, const PagedRegion& region, PageRange range,
                   std::pmr::vector<PageId>& pages) {
  if (set.size() < range.count) {
    return set.for_each([&](PageId page) {
      if (range.contains(region.index_of(page))) pages.push_back(page);
    });
  }
  for (std::size_t i = 0; i < range.count; ++i) {
    const PageId page = region.page_at(range.first + i);
    if (set.contains(page)) pages.push_back(page);
  }
}

void release_swap(PoolLock& lock, std::pmr::vector<std::uint64_t>& offsets) {
  if (offsets.empty()) return;
  SwapSpace& swap = lock->backings.swap();
  const std::size_t page_size = lock.pool().page_size();
  {
    Store& store = *swap.store();
    const Unlocked unlocked(lock);
    std::ranges::sort(offsets);
    for (std::size_t first = 0, end = 1; first < offsets.size(); first = end++) {
      while (end < offsets.size() && offsets[end] == offsets[end - 1] + page_size) ++end;
      store.discard(offsets[first], (end - first) * page_size);
    }
  }
  // The lowest is reused first, which keeps neighbours adjacent in the store.
  std::for_each(offsets.rbegin(), offsets.rend(), [&](auto offset) { swap.recycle(offset); });
}

/// A page that drains has been evicted and its write-back counted, so the store must get it.
bool write_one_that_drains(PoolLock& lock, std::span<const PageId> pages) {
  const auto found = std::ranges::find_if(pages, [&](PageId page) {
    const PageState state = lock->ledger.state_of(page);
    return state.fate == Fate::drains && !state.busy;
  });
  if (found == pages.end()) return false;
  expel_now(lock, *found);
  return true;
}

}  // namespace

std::pmr::vector<PageId> known_pages(const PoolLock& lock, const PagedRegion& region,
                                     PageRange range) {
  std::pmr::vector<PageId> pages(&lock->memory);
  collect_pages(KeysOf<PageState>{&lock->ledger.states()}, region, range, pages);
  collect_pages(ResidentPages{&lock->residency}, region, range, pages);
  collect_pages(KeysOf<std::uint64_t>{&lock->backings.swap().offsets()}, region, range, pages);
  std::ranges::sort(pages);
  pages.erase(std::unique(pages.begin(), pages.end()), pages.end());
  return pages;
}

MaybeFailure write_dirty_pages(PoolLock& lock, const PagedRegion& region, PageRange range) {
  constexpr std::size_t most_at_once = 256;  // A store to a page waits while its batch is written.
  std::pmr::vector<PageId> pages(&lock->memory);
  collect_pages(KeysOf<PageState>{&lock->ledger.states()}, region, range, pages);
  std::ranges::sort(pages);

  StepBatch batch(lock);
  for (auto next = pages.begin(); next != pages.end();) {
    PageState state;
    for (; next != pages.end() && batch.claimed() < most_at_once; ++next) {
      state = lock->ledger.state_of(*next);
      // A page that is being made writable can be stored to before its task is committed.
      if (state.busy) break;
      if (state.dirty) batch.add(lock->ledger.claim(*next, Step::clean));
    }
    if (batch.claimed() > 0) {
      batch.perform();
    } else if (state.busy) {
      lock.await_progress();
    }
    carry_out_decisions(lock);
  }
  return batch.failure();
}

void discard_pages(PoolLock& lock, const PagedRegion& region, PageRange range, Mapped in_table) {
  Residency& residency = lock->residency;
  std::pmr::vector<PageId> pages = known_pages(lock, region, range);
  std::pmr::vector<PageId> pinned(&lock->memory);
  std::pmr::vector<std::uint64_t> freed_offsets(&lock->memory);
  std::pmr::vector<iovec> mapped(&lock->memory);
  while (!pages.empty()) {
    std::erase_if(pages, [&](PageId page) {
      const PageState state = lock->ledger.state_of(page);
      if (state.busy || state.fate == Fate::drains) return false;
      const Frame frame = residency.find(page);
      if (frame != no_frame && residency.pinned(frame) && !lock->regions.is_closed(region)) {
        pinned.push_back(page);
      } else {
        residency.discard(page);
      }
      if (const auto offset = lock->backings.swap().revoke(page)) freed_offsets.push_back(*offset);
      lock->ledger.forget(region, page);
      if (state.place == Place::mapped && in_table == Mapped::still) {
        append_joined(mapped, {region.address_of(page), lock.pool().page_size()});
      }
      return true;
    });
    lock.pool().dropper().drop(mapped);
    mapped.clear();
    lock.announce_progress();
    if (!pages.empty() && !write_one_that_drains(lock, pages)) lock.await_progress();
  }
  // Adjacent pages with names need not have adjacent ids.
  const std::size_t adjacent = region.names == nullptr ? range.count : 1;
  for (std::size_t done = 0; done < range.count; done += adjacent) {
    residency.announce_discard(region.page_at(range.first + done), adjacent);
  }
  release_swap(lock, freed_offsets);
  carry_out_decisions(lock, pinned);  // One that cannot be read fails the next access to it.
}

}  // namespace faultline
