#include "runtime/process/space/address_space.hpp"

#include <sys/mman.h>

#include <array>
#include <bit>
#include <cstring>

#include "runtime/pager/pool/range_operations.hpp"
#include "runtime/pager/pool/step_batch.hpp"
#include "runtime/process/space/interpose.hpp"

namespace faultline {
namespace {

/// Visits the runs of pages of which some part is in memory. The range is of whole pages.
template <typename Visit>
void for_each_touched(AddressRange range, std::size_t page_size, Visit visit) {
  const std::size_t size = system_page_size();
  std::array<unsigned char, 4096> in_core{};
  AddressRange run;
  for (AddressRange part{range.start, range.start}; part.end < range.end;) {
    part = {part.end, std::min(range.end, part.end + in_core.size() * size)};
    ::mincore(part.data(), part.size(), in_core.data());
    for (std::size_t i = 0; i < part.size() / size; ++i) {
      if ((in_core[i] & 1) == 0) continue;
      const auto page = AddressRange::covering(part.data() + i * size, 1).outward(page_size);
      if (page.start > run.end) {
        if (run.size() > 0) visit(run);
        run.start = page.start;
      }
      run.end = page.end;
    }
  }
  if (run.size() > 0) visit(run);
}

/// Leaves untouched anonymous memory.
void clear(AddressRange range, bool is_anonymous) {
  if (is_anonymous) return PageDropper::drop(range.data(), range.size());
  if (preload::libc().mmap(range.data(), range.size(), PROT_READ | PROT_WRITE,
                           MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0) == MAP_FAILED) {
    throw_last_error(ErrorKind::unsupported, "cannot page static data");
  }
}

}  // namespace

AddressSpace::AddressSpace(const PagerOptions& options, const Foresight& foresight,
                           KernelPinHint may_be_pinned)
    : core_(options, foresight, std::move(may_be_pinned)),
      page_size_(options.page_size),
      region_(std::make_shared<PagedRegion>()) {
  region_->mapping = Mapping::of_everything(AddressRange::limit);
  region_->size = AddressRange::limit;
  region_->page_shift = static_cast<unsigned>(std::countr_zero(page_size_));
  region_->spans_process = true;
  const CallLock lock(core_);
  lock->regions.add(region_);
  lock->residency.count_cold_misses();
}

void AddressSpace::start_serving() {
  delivery_ = deliver_by_thread(core_);
  write_behind_ = std::make_unique<WriteBehind>(core_.pool);
  rehearsal_reader_ = ReadAhead::for_rehearsal(core_.pool);
}

void AddressSpace::shut_down() {
  delivery_.reset();
  rehearsal_reader_.reset();
  write_behind_.reset();
  core_.pool.close_userfault();
  CallLock(core_)->backings.swap().close();
}

void AddressSpace::observe(ResidencyListener* decisions, MissObserver* misses) {
  core_.faults.observe(CallLock(core_), decisions, misses);
}

std::size_t AddressSpace::resident_pages() { return CallLock(core_)->residency.resident(); }

bool AddressSpace::has_stored_pages() {
  return !CallLock(core_)->backings.swap().offsets().empty();
}

void AddressSpace::allow_kernel_pins(std::size_t bytes) {
  core_.faults.pin_lookout(CallLock(core_)).allow(bytes);
}

void AddressSpace::pause() {
  CallLock lock(core_);
  core_.faults.pause(lock);
  while (lock->regions.usage_of(*region_).faults_in_flight > 0) lock.await_progress();
  if (write_behind_) write_behind_->finish(lock);
  while (rehearsal_reader_ && !rehearsal_reader_->is_idle(lock)) lock.await_progress();
  core_.pins.release_idle(lock);
  carry_out_decisions(lock);
}

void AddressSpace::resume() { core_.faults.resume(CallLock(core_)); }

// A larger page could land across a boundary.
bool AddressSpace::can_move(AddressRange range) const {
  return page_size_ == system_page_size() && first_paged(range).size() == range.size() &&
         !shows_file(range);
}

PageRange AddressSpace::pages_of(AddressRange range) const {
  return {range.start / page_size_, range.size() / page_size_};
}

void AddressSpace::add(AddressRange range, bool readable) {
  forget(range);
  const AddressRange whole_pages = range.inward(page_size_);
  if (whole_pages.size() == 0) return;
  ::madvise(range.data(), range.size(), MADV_NOHUGEPAGE);
  try {
    pool().userfault().watch(range.bytes());
    for (const AddressRange edge :
         {AddressRange{range.start, whole_pages.start}, AddressRange{whole_pages.end, range.end}}) {
      if (edge.size() == 0) continue;
      unwatch(edge);
      seams_.add(edge.start == range.start ? edge.end : edge.start);
    }
  } catch (const Error&) {
    // The process has all the mappings that it may, and watching needs another.
    if (whole_pages.size() == range.size()) return;
    throw;
  }
  paged_.add(whole_pages, Content::anonymous);
  reinstate(whole_pages);
  if (!readable) set_readable(whole_pages, false);
}

void AddressSpace::add_like(AddressRange range, AddressRange model) {
  add(range, is_readable(model));
  for (AddressSet* trait : {&withheld_, &wiped_}) {
    if (trait->find(model.data()) == nullptr) continue;
    paged_.for_each_within(range, [&](AddressRange part) { trait->add(part); });
  }
}

bool AddressSpace::copy_to_swap(AddressRange page) {
  if (std::memcmp(page.data(), page.data() + 1, page.size() - 1) == 0 &&
      *page.data() == std::byte{})
    return true;
  const CallLock lock(core_);
  SwapSpace& swap = lock->backings.swap();
  const std::optional<std::uint64_t> slot = swap.assign(page.start / page_size_);
  if (slot && !swap.store()->write(*slot, page.bytes())) return true;
  if (slot) swap.recycle(*swap.revoke(page.start / page_size_));
  return false;
}

void AddressSpace::adopt(AddressRange range, bool is_anonymous) {
  range = range.inward(page_size_);
  bool has_room = true;
  // Part by part, so that little is in memory at a time. What the store cannot take stays unpaged.
  const auto take = [&](AddressRange used) {
    for (AddressRange part{used.start, used.start}; has_room && part.end < used.end;) {
      part.start = part.end;
      while (has_room && part.end < used.end && part.size() < 1_MiB) {
        has_room = copy_to_swap({part.end, part.end + page_size_});
        has_room ? part.end += page_size_ : range.end = part.end;
      }
      if (part.size() > 0) clear(part, is_anonymous);
    }
  };
  is_anonymous ? for_each_touched(range, page_size_, take) : take(range);
  add(range, true);
  if (range.size() > 0 && !pages(range)) {
    throw Error(ErrorKind::unsupported, "cannot page static data: there are too many mappings");
  }
}

void AddressSpace::note_advice(AddressRange range, int advice) {
  paged_.for_each_within(range, [&](AddressRange part) {
    if (advice == MADV_DONTFORK) withheld_.add(part);
    if (advice == MADV_DOFORK) withheld_.remove(part);
    if (advice == MADV_WIPEONFORK) wiped_.add(part);
    if (advice == MADV_KEEPONFORK) wiped_.remove(part);
  });
}

void AddressSpace::discard(AddressRange range) {
  release_edges(range);
  CallLock lock(core_);
  paged_.for_each_within(range,
                         [&](AddressRange part) { discard_pages(lock, *region_, pages_of(part)); });
}

void AddressSpace::forget(AddressRange range) {
  stop_serving(range);
  seams_.erase(range);
}

void AddressSpace::stop_serving(AddressRange range) {
  set_readable(range, true);
  CallLock lock(core_);
  paged_.for_each_within(range, [&](AddressRange part) {
    discard_pages(lock, *region_, pages_of(part), Mapped::no_longer);
  });
  lock->backings.detach(range);
  paged_.remove(range);
  withheld_.remove(range);
  wiped_.remove(range);
  drop_views(range);
}

void AddressSpace::forget_if_unmapped(AddressRange range) {
  paged_.for_each_within(range, [&](AddressRange part) {
    if (::msync(part.data(), part.size(), MS_ASYNC) != 0) forget(part);
  });
}

void AddressSpace::release_edges(AddressRange range) {
  for (const std::uintptr_t edge : {range.start, range.end}) {
    if (range.size() > 0 && edge % page_size_ != 0) release({edge, edge + system_page_size()});
  }
}

void AddressSpace::release(AddressRange range) {
  restore_files(range.outward(page_size_), "the program locks, moves or otherwise takes it over");
  paged_.for_each_within(range.outward(page_size_), [&](AddressRange part) {
    map_behind_ledger(part, true);
    stop_watching(part);
  });
}

// This splits a mapping. Parts that were first written apart can never be joined again, and mremap
// would then refuse them, so the whole gets its first page beforehand.
void AddressSpace::unwatch(AddressRange range) {
  for (std::byte* page : {range.data(), range.data() + range.size() - system_page_size()}) {
    pool().userfault().fill_if_missing(page, true);
  }
  pool().userfault().unwatch(range.bytes());
}

void AddressSpace::stop_watching(AddressRange range) {
  unwatch(range);
  stop_serving(range);
  if (pages({range.start - 1, range.start})) seams_.add(range.start);
  if (pages({range.end, range.end + 1})) seams_.add(range.end);
}

void AddressSpace::release_touched(AddressRange range) {
  for_each_touched(range, system_page_size(), [&](AddressRange touched) { release(touched); });
}

bool AddressSpace::read_stored(const PoolLock& lock, PageId page, std::byte* into) const {
  const StoredPage source = lock->backings.source_of(page, region_->address_of(page));
  if (source.store == nullptr) return false;
  if (const std::error_code error = source.store->read(source.offset, {into, source.length})) {
    throw Error(ErrorKind::io,
                "cannot read " + std::string(source.store_name) + ": " + error.message());
  }
  return true;
}

std::pmr::vector<iovec> AddressSpace::map_behind_ledger(AddressRange range, bool writable) {
  std::pmr::vector<iovec> mapped(kernel_memory());
  const Mapping buffer(page_size_);
  const CallLock lock(core_);  // Nobody else wants it for long during a pause.
  for (const PageId page : known_pages(lock, *region_, pages_of(range))) {
    std::byte* const address = region_->address_of(page);
    const Place place = lock->ledger.state_of(page).place;
    if (place == Place::mapped) continue;
    if (place == Place::absent && !read_stored(lock, page, buffer.data())) continue;
    const std::byte* content = place == Place::absent ? buffer.data() : lock->ledger.stashed(page);
    pool().userfault().fill(address, {content, page_size_}, writable);
    append_joined(mapped, {address, page_size_});
  }
  return mapped;
}

void AddressSpace::lend_everything() {
  restore_files(AddressRange::everything(), "its process forks a child that cannot be paged");
  loans_ = map_behind_ledger(AddressRange::everything(), false);
}

void AddressSpace::take_back_loans() {
  pool().dropper().drop(loans_);
  loans_ = std::pmr::vector<iovec>(kernel_memory());
}

void AddressSpace::set_readable(AddressRange range, bool readable) {
  const CallLock lock(core_);
  paged_.for_each_within(range, [&](AddressRange part) {
    readable ? unreadable_.remove(part) : unreadable_.add(part);
    lock->regions.set_readable(part, readable);
  });
}

std::pmr::vector<PageId> AddressSpace::pages_in_swap(const PoolLock& lock,
                                                     AddressRange range) const {
  std::pmr::vector<PageId> pages = known_pages(lock, *region_, pages_of(range));
  std::erase_if(pages,
                [&](PageId page) { return !lock->backings.swap().offsets().contains(page); });
  return pages;
}

void AddressSpace::store_away(AddressRange range) {
  release_edges(range);
  std::vector<PageId> pinned;
  paged_.for_each_within(range, [&](AddressRange part) {
    CallLock lock(core_);
    throw_if(write_dirty_pages(lock, *region_, pages_of(part)));
    std::ranges::copy_if(known_pages(lock, *region_, pages_of(part)), std::back_inserter(pinned),
                         [&](PageId page) { return lock->ledger.state_of(page).dirty; });
  });
  for (const PageId page : pinned) stop_watching({page * page_size_, (page + 1) * page_size_});

  // Discarding takes the pages out of the pool, and their slots are kept from it meanwhile.
  paged_.for_each_within(range, [&](AddressRange part) {
    CallLock lock(core_);
    SwapSpace& swap = lock->backings.swap();
    std::pmr::vector<std::pair<PageId, std::uint64_t>> slots(&lock->memory);
    for (const PageId page : pages_in_swap(lock, part))
      slots.emplace_back(page, *swap.revoke(page));
    discard_pages(lock, *region_, pages_of(part));
    for (const auto& [page, offset] : slots) swap.grant(page, offset);
  });
}

void* AddressSpace::remap_watched(const std::function<void*()>& remap) {
  pool().userfault().expect_remaps(1);
  void* const start = remap();
  if (start == MAP_FAILED) pool().userfault().expect_remaps(-1);
  return start;
}

void* AddressSpace::move(AddressRange from, std::size_t new_length,
                         const std::function<void*()>& remap) {
  void* const start = remap_watched(remap);
  if (start == MAP_FAILED) return start;
  const auto to = AddressRange::covering(start, new_length);
  add_like(to, from);
  const CallLock lock(core_);
  lock->backings.remap(from, to, pages_in_swap(lock, from));
  return start;
}

void AddressSpace::suspend(AddressRange range) {
  store_away(range);
  CallLock(core_)->backings.detach(range);
}

void AddressSpace::reinstate(AddressRange range) {
  const CallLock lock(core_);
  paged_.for_each_within(
      range, [&](AddressRange part) { lock->backings.attach(part, Backing::anonymous()); });
  views_.for_each_within(range, [&](AddressRange part) {
    lock->backings.attach(part, views_.find(part.data())->backing());
  });
}

// The kernel has dropped the child's registration, and the write protection with it.
void AddressSpace::revive_in_child(std::shared_ptr<Store> swap) {
  std::construct_at(&delivery_);  // Their threads are the parent's.
  std::construct_at(&write_behind_);
  std::construct_at(&rehearsal_reader_);
  core_.pool.revive_in_child();
  observe(nullptr, nullptr);
  CallLock(core_)->backings.swap().replace_store(std::move(swap));
  // No file may be closed before it has been opened anew.
  const std::vector<std::shared_ptr<preload::LeasedFile>> inherited = files();
  withheld_.for_each_within(AddressRange::everything(), [&](AddressRange part) { forget(part); });
  wiped_.for_each_within(AddressRange::everything(), [&](AddressRange part) {
    CallLock lock(core_);
    discard_pages(lock, *region_, pages_of(part), Mapped::no_longer);
  });
  const Userfault& userfault = pool().userfault();
  paged_.for_each_within(AddressRange::everything(),
                         [&](AddressRange part) { userfault.watch(part.bytes()); });
  {
    const CallLock lock(core_);
    for (const auto& [page, state] : lock->ledger.states()) {
      if (state.place != Place::mapped || state.writable) continue;
      userfault.set_writable({region_->address_of(page), page_size_}, false);
    }
  }
  reopen_files_in_child(inherited);
}

void AddressSpace::restart_rehearsal(const Tape& tape) {
  const CallLock lock(core_);
  if (lock->rehearsal) lock->rehearsal->restart(tape);
}

}  // namespace faultline
