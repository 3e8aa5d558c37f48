#include "runtime/pager/address_space.hpp"

#include <sys/mman.h>

#include <bit>

namespace faultline {

AddressSpace::AddressSpace(Engine& engine)
    : engine_(&engine),
      page_size_(engine.page_size()),
      paged_(engine.residency().memory()),
      unreadable_(engine.residency().memory()),
      area_(std::make_shared<Area>()) {
  area_->mapping = Mapping::of_everything(AddressRange::limit);
  area_->size = AddressRange::limit;
  area_->page_shift = static_cast<unsigned>(std::countr_zero(page_size_));
  area_->parts = &paged_;
  area_->unreadable = &unreadable_;
  const Engine::Call call(engine);
  engine.areas().add(area_);
}

void AddressSpace::pause() { engine_->pause(*area_); }

void AddressSpace::resume() { engine_->resume(); }

// A larger page could land across a boundary.
bool AddressSpace::can_move(AddressRange range) const {
  return page_size_ == system_page_size() && paged_.first_within(range).size() == range.size();
}

PageRange AddressSpace::pages_of(AddressRange range) const {
  return {range.start / page_size_, range.size() / page_size_};
}

template <typename Visit>
void AddressSpace::for_each_paged(AddressRange range, Visit visit) const {
  for (AddressRange part; (part = paged_.first_within(range)).size() > 0; range.start = part.end) {
    visit(part);
  }
}

void AddressSpace::add(AddressRange range, bool readable) {
  forget(range);
  const AddressRange whole_pages = range.inward(page_size_);
  if (whole_pages.size() == 0) return;
  ::madvise(range.data(), range.size(), MADV_NOHUGEPAGE);
  if (whole_pages.size() < range.size()) {
    // Watching splits the mapping. Parts that were first written apart can never be joined again,
    // and mremap would then refuse them.
    ::madvise(range.data(), system_page_size(), MADV_POPULATE_WRITE);
    ::madvise(range.data(), system_page_size(), MADV_DONTNEED);
  }
  try {
    engine_->userfault().watch({whole_pages.data(), whole_pages.size()});
  } catch (const Error&) {
    return;  // The process has all the mappings that it may, and watching needs another.
  }
  const Engine::Call call(*engine_);
  paged_.add(whole_pages);
  if (!readable) unreadable_.add(whole_pages);
}

void AddressSpace::discard(AddressRange range) {
  release_edges(range);
  for_each_paged(range, [&](AddressRange part) { engine_->discard(*area_, pages_of(part)); });
}

void AddressSpace::forget(AddressRange range) {
  for_each_paged(range, [&](AddressRange part) {
    engine_->discard(*area_, pages_of(part), Mapped::no_longer);
  });
  const Engine::Call call(*engine_);
  paged_.remove(range);
  unreadable_.remove(range);
}

void AddressSpace::forget_if_unmapped(AddressRange range) {
  for_each_paged(range, [&](AddressRange part) {
    if (::msync(part.data(), part.size(), MS_ASYNC) != 0) forget(part);
  });
}

void AddressSpace::release_edges(AddressRange range) {
  for (const std::uintptr_t edge : {range.start, range.end}) {
    if (range.size() > 0 && edge % page_size_ != 0) release({edge, edge + system_page_size()});
  }
}

void AddressSpace::release(AddressRange range) {
  for_each_paged(range.outward(page_size_), [&](AddressRange part) {
    map_behind_engine(part, true);
    stop_watching(part);
  });
}

void AddressSpace::stop_watching(AddressRange range) {
  engine_->userfault().unwatch({range.data(), range.size()});
  forget(range);
}

std::pmr::vector<iovec> AddressSpace::map_behind_engine(AddressRange range, bool writable) {
  const Engine::Call call(*engine_);  // Nobody else wants the lock for long during a pause.
  const PageLedger& ledger = engine_->ledger();
  const SwapSpace& swap = engine_->swap();
  std::pmr::vector<PageId> pages(engine_->residency().memory());
  collect_pages(ledger.states(), *area_, pages_of(range), pages);
  collect_pages(swap.offsets(), *area_, pages_of(range), pages);
  std::ranges::sort(pages);
  pages.erase(std::unique(pages.begin(), pages.end()), pages.end());

  std::pmr::vector<iovec> mapped(kernel_memory());
  const Mapping buffer(page_size_);
  for (const PageId page : pages) {
    const Place place = ledger.state_of(page).place;
    if (place == Place::mapped) continue;
    if (place == Place::absent) {
      const std::error_code error =
          swap.store()->read(swap.offsets().at(page), {buffer.data(), page_size_});
      if (error) throw Error(ErrorKind::io, "cannot read " + swap.name() + ": " + error.message());
    }
    const std::byte* content = place == Place::absent ? buffer.data() : ledger.stashed(page);
    engine_->userfault().fill(area_->address_of(page), {content, page_size_}, writable);
    append_joined(mapped, {area_->address_of(page), page_size_});
  }
  return mapped;
}

void AddressSpace::lend_everything() {
  loans_ = map_behind_engine({0, AddressRange::limit}, false);
}

void AddressSpace::take_back_loans() {
  for (const iovec& loan : loans_) PageDropper::drop(loan.iov_base, loan.iov_len);
  loans_ = std::pmr::vector<iovec>(kernel_memory());
}

void AddressSpace::set_readable(AddressRange range, bool readable) {
  const Engine::Call call(*engine_);
  for_each_paged(range, [&](AddressRange part) {
    readable ? unreadable_.remove(part) : unreadable_.add(part);
  });
}

void AddressSpace::store_away(AddressRange range) {
  release_edges(range);
  std::vector<PageId> pinned;
  for_each_paged(range, [&](AddressRange part) {
    Engine::Call call(*engine_);
    const MaybeFailure failure =
        engine_->placement().write_dirty(call.lock(), *area_, pages_of(part));
    if (failure) throw failure->to_error();
    std::pmr::vector<PageId> pages(engine_->residency().memory());
    collect_pages(engine_->ledger().states(), *area_, pages_of(part), pages);
    std::ranges::copy_if(pages, std::back_inserter(pinned),
                         [&](PageId page) { return engine_->ledger().state_of(page).dirty; });
  });
  for (const PageId page : pinned) stop_watching({page * page_size_, (page + 1) * page_size_});
  for_each_paged(range, [&](AddressRange part) {
    const Slots slots = take_slots(part);
    engine_->discard(*area_, pages_of(part));
    put_slots(slots);
  });
}

void* AddressSpace::move(AddressRange from, std::size_t new_length,
                         const std::function<void*()>& remap) {
  engine_->userfault().expect_remaps(1);
  void* const start = remap();
  if (start == MAP_FAILED) {
    engine_->userfault().expect_remaps(-1);
    return start;
  }
  const auto to = AddressRange::covering(start, new_length);
  add(to, is_readable(from));
  Slots slots = take_slots(from);
  for (auto& [page, offset] : slots) page += pages_of(to).first - pages_of(from).first;
  put_slots(slots);
  return start;
}

std::vector<AddressRange> AddressSpace::suspend(AddressRange range) {
  store_away(range);
  std::vector<AddressRange> parts;
  for_each_paged(range, [&](AddressRange part) { parts.push_back(part); });
  const Engine::Call call(*engine_);
  paged_.remove(range);
  return parts;
}

void AddressSpace::reinstate(std::span<const AddressRange> parts) {
  const Engine::Call call(*engine_);
  for (const AddressRange part : parts) paged_.add(part);
}

AddressSpace::Slots AddressSpace::take_slots(AddressRange range) {
  const Engine::Call call(*engine_);
  std::pmr::vector<PageId> pages(engine_->residency().memory());
  collect_pages(engine_->swap().offsets(), *area_, pages_of(range), pages);
  Slots slots(kernel_memory());
  slots.reserve(pages.size());
  for (const PageId page : pages) slots.emplace_back(page, engine_->swap().revoke(page).value());
  return slots;
}

void AddressSpace::put_slots(const Slots& slots) {
  const Engine::Call call(*engine_);
  for (const auto& [page, offset] : slots) engine_->swap().grant(page, offset);
}

// The kernel has dropped the child's registration, and the write protection with it.
void AddressSpace::revive_in_child(std::shared_ptr<Store> swap) {
  engine_->revive_in_child(std::move(swap));
  const Userfault& userfault = engine_->userfault();
  for_each_paged({0, AddressRange::limit}, [&](AddressRange part) {
    userfault.watch({part.data(), part.size()});
  });
  for (const auto& [page, state] : engine_->ledger().states()) {
    if (state.place != Place::mapped || state.writable) continue;
    userfault.set_writable({area_->address_of(page), page_size_}, false);
  }
}

}  // namespace faultline
