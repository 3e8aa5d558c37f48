// What is done to whole ranges on request: writing dirty pages, and discarding.
#include <algorithm>

#include "runtime/pager/placement.hpp"

namespace faultline {
namespace {

/// As collect_pages, for the pages in the pool.
void collect_resident(const Residency& residency, const Area& area, PageRange range,
                      std::pmr::vector<PageId>& pages) {
  if (residency.frame_limit() < range.count) {
    for (Frame frame = 0; frame < residency.frame_limit(); ++frame) {
      if (residency.occupied(frame) && range.contains(area.index_of(residency.page_in(frame)))) {
        pages.push_back(residency.page_in(frame));
      }
    }
    return;
  }
  for (std::size_t i = 0; i < range.count; ++i) {
    const PageId page = area.page_at(range.first + i);
    if (residency.find(page) != no_frame) pages.push_back(page);
  }
}

}  // namespace

MaybeFailure Placement::write_dirty(Lock& lock, const Area& area, PageRange range) {
  constexpr std::size_t batch = 256;  // A store to a page waits while its batch is written.
  std::pmr::vector<PageId> pages(residency_->memory());
  collect_pages(ledger_->states(), area, range, pages);
  std::ranges::sort(pages);

  MaybeFailure first_failure;
  Lease work(*this);
  for (auto next = pages.begin(); next != pages.end();) {
    PageState state;
    for (; next != pages.end() && work->moves.size() < batch; ++next) {
      state = ledger_->state_of(*next);
      // A page that is being made writable can be stored to before its move is committed.
      if (state.busy) break;
      if (state.dirty) work->moves.push_back(ledger_->claim(*next, Step::clean));
    }
    if (!work->moves.empty()) {
      const MaybeFailure failure = perform(lock, *work);
      if (!first_failure) first_failure = failure;
    } else if (state.busy) {
      await_progress(lock);
    }
    settle(lock);
  }
  return first_failure;
}

void Placement::discard(Lock& lock, const Area& area, PageRange range, Mapped in_table) {
  std::pmr::memory_resource* memory = residency_->memory();
  std::pmr::vector<PageId> pages(memory);
  collect_pages(ledger_->states(), area, range, pages);
  collect_resident(*residency_, area, range, pages);
  if (!area.store) collect_pages(swap_->offsets(), area, range, pages);
  std::ranges::sort(pages);
  pages.erase(std::unique(pages.begin(), pages.end()), pages.end());

  std::pmr::vector<PageId> pinned(memory);
  std::pmr::vector<std::uint64_t> freed_offsets(memory);
  std::pmr::vector<iovec> mapped(memory);
  while (!pages.empty()) {
    std::erase_if(pages, [&](PageId page) {
      const PageState state = ledger_->state_of(page);
      if (state.busy) return false;
      const Frame frame = residency_->find(page);
      if (frame != no_frame && residency_->pinned(frame) && !area.closed) {
        pinned.push_back(page);
      } else {
        residency_->discard(page);
      }
      if (const auto offset = swap_->revoke(page)) freed_offsets.push_back(*offset);
      ledger_->forget(area, page);
      if (state.place != Place::mapped || in_table == Mapped::no_longer) return true;
      append_joined(mapped, {area.address_of(page), page_size_});
      return true;
    });
    dropper_->drop(mapped);
    mapped.clear();
    announce_progress();
    if (!pages.empty()) await_progress(lock);
  }
  if (area.names == nullptr) residency_->announce_discard(area.page_at(range.first), range.count);
  release_swap(lock, freed_offsets);
  settle(lock, pinned);  // One that cannot be read fails the next access to it.
}

void Placement::release_swap(Lock& lock, std::pmr::vector<std::uint64_t>& offsets) {
  if (offsets.empty()) return;
  {
    const Unlocked unlocked(lock);
    std::ranges::sort(offsets);
    for (std::size_t first = 0, end = 1; first < offsets.size(); first = end++) {
      while (end < offsets.size() && offsets[end] == offsets[end - 1] + page_size_) ++end;
      swap_->store()->discard(offsets[first], (end - first) * page_size_);
    }
  }
  // The lowest is reused first, which keeps neighbours adjacent in the store.
  std::for_each(offsets.rbegin(), offsets.rend(), [&](auto offset) { swap_->recycle(offset); });
}

}  // namespace faultline
