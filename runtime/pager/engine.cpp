#include "runtime/pager/engine.hpp"

#include <bit>

#include "runtime/kernel/log.hpp"
#include "runtime/pager/pool/range_operations.hpp"

namespace faultline {
namespace {

constexpr std::size_t largest_region = 64_TiB;
constexpr std::size_t hints_in_flight = 256;

}  // namespace

Engine::Engine(const PagerOptions& options, const Foresight& foresight)
    : core_(options, foresight),
      rehearsal_reader_(ReadAhead::for_rehearsal(core_.pool)),
      delivery_(options.delivery == Delivery::signal ? deliver_by_signal(core_)
                                                     : deliver_by_thread(core_)) {
  const Snapshot now = snapshot();
  log_debug("a pool of " + std::to_string(now.frames) + " frames under " + options.policy +
            ", tracking " + now.tracking.to_string() +
            (pool().userfault().serves_system_calls() ? "" : "; system calls need pinned buffers"));
}

Engine::~Engine() {
  hints_.reset();
  rehearsal_reader_.reset();
  for (const auto& region : open_regions()) unmap(*region);
}

std::shared_ptr<PagedRegion> Engine::map_anonymous(std::size_t size) {
  auto region = std::make_shared<PagedRegion>();
  attach_default_swap();
  open(region, size);
  return region;
}

std::shared_ptr<PagedRegion> Engine::map_store(std::shared_ptr<Store> store, Access access,
                                               const PageNames* names) {
  if (access == Access::write && SwapSlots::is_swap(*store)) {
    throw Error(ErrorKind::invalid_argument,
                store->name() + " is a pager's swap store, so a region cannot write to it");
  }
  auto region = std::make_shared<PagedRegion>();
  region->names = names;
  region->writable = access == Access::write;
  open(region, region->origin.emplace(std::move(store)).size());
  return region;
}

void Engine::attach_default_swap() {
  std::call_once(swap_attached_, [this] {
    if (read_locked(core_, [](auto& lock) { return lock->backings.swap().store(); }) != nullptr)
      return;
    std::shared_ptr<Store> store = temporary_store();
    std::string name = store->name();
    std::shared_ptr<SwapSlots> slots = SwapSlots::of(store, pool().page_size());
    const CallLock lock(core_);
    lock->backings.swap().attach(std::move(store), std::move(name), std::move(slots));
  });
}

void Engine::open(const std::shared_ptr<PagedRegion>& region, std::size_t size) {
  if (size > largest_region) {
    throw Error(ErrorKind::invalid_argument,
                "a region holds at most 64 TiB, not " + std::to_string(size) + " bytes");
  }
  const std::size_t page_size = pool().page_size();
  region->size = size;
  region->page_shift = static_cast<unsigned>(std::countr_zero(page_size));
  const std::size_t mapped_size = std::max(page_size, (size + page_size - 1) & -page_size);
  const bool large = mapped_size >= PageTableSweeper::large_region;
  region->mapping =
      Mapping(mapped_size, large ? PageTableSweeper::table_span : page_size, region->writable);
  region->mapping.withhold_from_children();
  if (region->writable) {
    pool().refuse_if_inherited();
    std::call_once(write_behind_started_, [this] { write_behind_.emplace(core_.pool); });
  }

  const CallLock lock(core_);
  pool().userfault().watch(region->addresses().bytes());
  lock->backings.attach(region->addresses(),
                        region->origin ? Backing::shared(*region->origin, region->mapping.data())
                                       : Backing::anonymous());
  lock->regions.add(region);
}

std::pmr::vector<std::shared_ptr<PagedRegion>> Engine::open_regions() {
  return CallLock(core_)->regions.open_regions();
}

void Engine::withdraw_requests(PagedRegion& region) {
  CallLock lock(core_);
  while (true) {
    // Each time, since a running callback may have submitted more.
    for (RequestSource* queue : core_.pins.queues(lock)) queue->withdraw(lock, region);
    if (lock->regions.usage_of(region).callbacks_running == 0) return;
    lock.await_progress_briefly();
    core_.pins.catch_up_with_queues(lock);
  }
}

void Engine::unmap(PagedRegion& region) {
  Mapping unmapped_last;
  CallLock lock(core_);
  if (lock->regions.is_closed(region)) return;
  lock->regions.close(region);
  while (lock->regions.usage_of(region).faults_in_flight > 0) lock.await_progress();
  discard_pages(lock, region, {0, region.pages()});
  lock->ledger.sweeper().sweep();
  lock->backings.detach(region.addresses());
  lock->regions.remove(region);
  unmapped_last = std::move(region.mapping);
}

void Engine::flush(PagedRegion& region, bool durable) {
  if (!region.origin || !region.writable) return;
  const SignalBlock signals;  // A store's sync may hold a lock that its reads need.
  MaybeFailure failure;
  {
    CallLock lock(core_);
    if (lock->regions.is_closed(region)) return;
    failure = write_dirty_pages(lock, region, {0, region.pages()});
  }
  const MaybeFailure failed_sync = durable ? region.origin->sync() : std::nullopt;
  throw_if(failure ? failure : failed_sync);
}

void Engine::flush_all() {
  std::exception_ptr first_failure;
  for (const auto& region : open_regions()) {
    try {
      flush(*region, true);
    } catch (const Error&) {
      if (!first_failure) first_failure = std::current_exception();
    }
  }
  if (first_failure) std::rethrow_exception(first_failure);
}

void Engine::discard(PagedRegion& region, PageRange range) {
  CallLock lock(core_);
  if (!lock->regions.is_closed(region)) discard_pages(lock, region, range);
}

void Engine::pin(PagedRegion& region, PageRange range, Access access) {
  CallLock lock(core_);
  Residency& residency = lock->residency;
  if (range.count > residency.capacity()) {
    throw Error(ErrorKind::pool_exhausted, "cannot pin " + std::to_string(range.count) +
                                               " pages in a pool of " +
                                               std::to_string(residency.capacity()) + " frames");
  }
  std::pmr::vector<PageId> pages(&lock->memory);
  try {
    while (pages.size() < range.count) {
      const PageId page = region.page_at(range.first + pages.size());
      if (residency.find(page) == no_frame && !residency.has_room()) {
        carry_out_decisions(lock);
        if (residency.has_room() || core_.pins.await_any(lock)) continue;
      }
      if (lock->rehearsal) lock->rehearsal->before_reference(page);
      residency.pin(residency.request(page, access == Access::write && region.writable));
      pages.push_back(page);
    }
    advance_rehearsal(lock);
    throw_if(carry_out_decisions(lock, pages));
  } catch (...) {
    unpin(lock, region, {range.first, pages.size()});
    carry_out_decisions(lock);
    throw;
  }
}

void Engine::unpin(PagedRegion& region, PageRange range) {
  const CallLock lock(core_);
  if (!lock->regions.is_closed(region)) unpin(lock, region, range);
}

void Engine::unpin(const PoolLock& lock, const PagedRegion& region, PageRange range) {
  for (std::size_t i = 0; i < range.count; ++i) {
    lock->residency.unpin(lock->residency.find(region.page_at(range.first + i)));
  }
  lock.announce_progress();
}

void Engine::will_need(PagedRegion& region, std::span<const PageRange> ranges) {
  pool().refuse_if_inherited();
  std::call_once(hints_started_,
                 [this] { hints_ = std::make_unique<ReadAhead>(core_.pool, hints_in_flight); });
  CallLock lock(core_);
  std::pmr::vector<PageId> pages(&lock->memory);
  PageMap<bool> listed(&lock->memory);
  const std::size_t most = lock->residency.capacity();
  for (const PageRange range : ranges) {
    for (std::size_t i = 0; i < range.count && pages.size() < most; ++i) {
      const PageId page = region.page_at(range.first + i);
      if (ranges.size() == 1 || !std::exchange(listed[page], true)) pages.push_back(page);
    }
  }
  lock->residency.prefetch(pages);
  hints_->start(lock);
}

void Engine::declare(PageId page, Access access, bool hold_signals) {
  CallLock lock(core_, hold_signals);
  const Frame frame = lock->residency.find(page);
  if (frame == no_frame || lock->residency.tracking().mode != Tracking::Mode::declared) return;
  lock->residency.declare(frame, access == Access::write);
  carry_out_decisions(lock);
}

void Engine::resize(std::size_t frames) {
  CallLock lock(core_);
  while (lock->residency.pinned_frames() > frames && core_.pins.await_any(lock)) continue;
  lock->residency.resize(frames);
  lock.announce_progress();
  // Pages whose write-back fails keep their frames, so it does not wait for those.
  PageLedger& ledger = lock->ledger;
  for (carry_out_decisions(lock); ledger.over_capacity() && ledger.frame_is_coming();
       carry_out_decisions(lock)) {
    if (ledger.unsettled().empty()) lock.await_progress();
  }
}

void Engine::count_cold_misses() { CallLock(core_)->residency.count_cold_misses(); }

void Engine::restart_counts() {
  const CallLock lock(core_);
  lock->residency.restart_counts();
  core_.faults.restart_times(lock);
}

Engine::Snapshot Engine::snapshot() {
  return read_locked(core_, [](auto& lock) {
    Residency& residency = lock->residency;
    return Snapshot{residency.stats(),    residency.final_stats(),     residency.capacity(),
                    residency.tracking(), lock->rehearsal.has_value(), residency.cold_misses()};
  });
}

Stats Engine::stats_of(PagedRegion& region) {
  return read_locked(core_, [&](auto& lock) { return lock->regions.usage_of(region).stats; });
}

FaultTimes Engine::fault_times() {
  return read_locked(core_, [&](auto& lock) { return core_.faults.times(lock); });
}

void Engine::observe(ResidencyListener* decisions, MissObserver* misses) {
  core_.faults.observe(CallLock(core_), decisions, misses);
}

}  // namespace faultline
