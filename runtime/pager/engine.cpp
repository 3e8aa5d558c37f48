#include "runtime/pager/engine.hpp"

#include <bit>

#include "runtime/delivery/delivery.hpp"
#include "runtime/kernel/identity.hpp"
#include "runtime/pager/log.hpp"

namespace faultline {
namespace {

constexpr std::size_t largest_page = 2_MiB;
constexpr std::size_t largest_area = 64_TiB;
constexpr std::size_t hint_depth = 256;

std::size_t checked_page_size(std::size_t size) {
  if (std::has_single_bit(size) && size >= system_page_size() && size <= largest_page) return size;
  throw Error(ErrorKind::invalid_argument,
              "the page size must be a power of two from " + std::to_string(system_page_size()) +
                  " to " + std::to_string(largest_page) + " bytes, not " + std::to_string(size));
}

std::size_t frames_of(const PagerOptions& options) {
  if ((options.memory == 0) == (options.frames == 0)) {
    throw Error(ErrorKind::invalid_argument, "give the pool's size as either memory or frames");
  }
  if (options.frames > 0) return options.frames;
  if (options.memory >= options.page_size) return options.memory / options.page_size;
  throw Error(ErrorKind::invalid_argument, "a pool of " + std::to_string(options.memory) +
                                               " bytes holds no page of " +
                                               std::to_string(options.page_size));
}

void throw_if(const MaybeFailure& failure) {
  if (failure) throw failure->to_error();
}

}  // namespace

Engine::Call::Call(Engine& engine, bool hold_signals) : lock_(engine.mutex_, std::defer_lock) {
  engine.refuse_if_inherited();
  if (hold_signals) signals_.emplace();
  lock_.lock();
  engine.stalls_.forget(this_thread_id());
  engine.catch_up_with_queues();
}

bool Engine::catch_up_with_queues() {
  bool released = false;
  for (RequestSource* source : request_sources_) released = source->catch_up() || released;
  return released;
}

Engine::Engine(const PagerOptions& options, std::span<const PageId> future,
               PinHint for_whole_process)
    : page_size_(checked_page_size(options.page_size)),
      process_(this_process_id()),
      may_be_pinned_(std::move(for_whole_process)),
      userfault_(options.delivery == Delivery::signal, features_, may_be_pinned_ != nullptr),
      report_(options.on_error ? options.on_error
                               : [](ErrorKind, std::string_view text) { print_error(text); }),
      dropper_(features_.newer_than_5_15),
      memory_(kernel_memory()),
      areas_(&memory_),
      residency_({.frames = frames_of(options),
                  .policy = options.policy,
                  .make_policy = options.make_policy,
                  .tracking = Tracking::parse(options.track),
                  .prefetch = options.prefetch,
                  .seed = options.seed,
                  .future = future,
                  .can_prefetch =
                      [this](PageId page) {
                        const Area* area = areas_.owning(page);
                        if (area == nullptr || area->closed) return false;
                        const std::byte* address = area->address_of(page);
                        return (area->parts == nullptr || area->parts->contains(address)) &&
                               area->is_readable(address);
                      },
                  .memory = &memory_,
                  .counts_writebacks = false}),
      swap_(&memory_),
      ledger_(residency_, areas_, swap_, dropper_, page_size_),
      placement_(residency_, ledger_, swap_, userfault_, dropper_, may_be_pinned_, page_size_,
                 report_),
      stalls_(residency_, areas_, userfault_, report_) {
  if (options.swap) {
    swap_.attach(options.swap, options.swap->name(), SwapSlots::of(options.swap, page_size_));
  }
  // Under `run` messages go through shared memory, which no system call can hold.
  if (userfault_.serves_system_calls() && !may_be_pinned_) {
    relay_.emplace(std::move(report_));
    report_ = [this](ErrorKind kind, std::string_view text) { relay_->report(kind, text); };
  }
  residency_.add_listener(areas_);
  residency_.add_listener(ledger_);
  residency_.add_listener(stalls_);
  faults_ =
      options.delivery == Delivery::signal ? deliver_by_signal(*this) : deliver_by_thread(*this);
  log_debug("a pool of " + std::to_string(residency_.capacity()) + " frames under " +
            options.policy + ", tracking " + residency_.tracking().to_string() +
            (userfault_.serves_system_calls() ? "" : "; system calls need pinned buffers"));
}

Engine::~Engine() {
  hints_.reset();
  for (const auto& area : areas_.open_areas()) unmap(*area);
  faults_.reset();
}

bool Engine::inherited() const { return this_process_id() != process_; }

void Engine::refuse_if_inherited() const {
  if (!inherited()) return;
  throw Error(ErrorKind::unsupported,
              "a pager and its regions do not survive fork; make a new one in the child");
}

void Engine::attach_swap() {
  std::call_once(swap_attached_, [this] {
    if (swap_.store() != nullptr) return;
    std::shared_ptr<Store> store = temporary_store();
    std::string name = store->name();
    std::shared_ptr<SwapSlots> slots = SwapSlots::of(store, page_size_);
    const Call call(*this);
    swap_.attach(std::move(store), std::move(name), std::move(slots));
  });
}

std::shared_ptr<Area> Engine::map(std::size_t size, std::shared_ptr<Store> store, Access access,
                                  const PageNames* names) {
  if (size > largest_area) {
    throw Error(ErrorKind::invalid_argument,
                "a region holds at most 64 TiB, not " + std::to_string(size) + " bytes");
  }
  if (store && access == Access::write && SwapSlots::is_swap(*store)) {
    throw Error(ErrorKind::invalid_argument,
                store->name() + " is a pager's swap store, so a region cannot write to it");
  }
  auto area = std::make_shared<Area>();
  area->size = size;
  area->page_shift = static_cast<unsigned>(std::countr_zero(page_size_));
  area->names = names;
  area->writable = access == Access::write;
  if (store) area->store_name = store->name();
  area->store = std::move(store);
  if (!area->store) attach_swap();

  const std::size_t mapped_size = std::max(page_size_, (size + page_size_ - 1) & ~(page_size_ - 1));
  const bool large = mapped_size >= PageTableSweeper::large_area;
  area->mapping =
      Mapping(mapped_size, large ? PageTableSweeper::table_span : page_size_, area->writable);
  area->mapping.withhold_from_children();
  const Call call(*this);
  userfault_.watch({area->mapping.data(), mapped_size});
  areas_.add(area);
  return area;
}

void Engine::withdraw_requests(Area& area) {
  Call call(*this);
  while (true) {
    // Each time, since a running callback may have submitted more.
    for (RequestSource* source : request_sources_) source->withdraw(area);
    if (area.callbacks_running == 0) return;
    placement_.await_progress_briefly(call.lock());
    catch_up_with_queues();
  }
}

void Engine::unmap(Area& area) {
  Mapping unmapped_last;
  Call call(*this);
  if (area.closed) return;
  areas_.close(area);
  while (area.faults_in_flight > 0) placement_.await_progress(call.lock());
  placement_.discard(call.lock(), area, {0, area.pages()});
  ledger_.sweeper().sweep();
  areas_.remove(area);
  unmapped_last = std::move(area.mapping);
}

void Engine::flush(Area& area, bool durable) {
  if (!area.store || !area.writable) return;
  MaybeFailure failure;
  {
    Call call(*this);
    if (area.closed) return;
    failure = placement_.write_dirty(call.lock(), area, {0, area.pages()});
    if (durable) {
      const Unlocked unlocked(call.lock());
      const std::lock_guard alone(area.syncing);
      if (const std::error_code error = area.store->sync()) area.failed_sync = error;
      if (area.failed_sync && !failure) {
        failure = {ErrorKind::io, Message() << "cannot make " << area.store_name
                                            << " durable: " << area.failed_sync};
      }
    }
  }
  throw_if(failure);
}

void Engine::discard(Area& area, PageRange range, Mapped in_table) {
  Call call(*this);
  if (!area.closed) placement_.discard(call.lock(), area, range, in_table);
}

void Engine::pin(Area& area, PageRange range, Access access) {
  Call call(*this);
  if (range.count > residency_.capacity()) {
    throw Error(ErrorKind::pool_exhausted, "cannot pin " + std::to_string(range.count) +
                                               " pages in a pool of " +
                                               std::to_string(residency_.capacity()) + " frames");
  }
  std::pmr::vector<PageId> pages(&memory_);
  try {
    while (pages.size() < range.count) {
      const PageId page = area.page_at(range.first + pages.size());
      if (residency_.find(page) == no_frame && !residency_.has_room()) {
        placement_.settle(call.lock());
        if (residency_.has_room() || wait_for_pins(call.lock())) continue;
      }
      residency_.pin(residency_.request(page, access == Access::write && area.writable));
      pages.push_back(page);
    }
    throw_if(placement_.settle(call.lock(), pages));
  } catch (...) {
    unpin_locked(area, {range.first, pages.size()});
    placement_.settle(call.lock());
    throw;
  }
}

void Engine::unpin(Area& area, PageRange range) {
  const Call call(*this);
  if (!area.closed) unpin_locked(area, range);
}

void Engine::unpin_locked(const Area& area, PageRange range) {
  for (std::size_t i = 0; i < range.count; ++i) {
    residency_.unpin(residency_.find(area.page_at(range.first + i)));
  }
  placement_.announce_progress();
}

bool Engine::wait_for_pins(Lock& lock, bool may_block) {
  if (catch_up_with_queues() || stalls_.release_all()) return true;
  if (pins_of_faults_ == 0 || !may_block) return false;
  placement_.await_progress(lock);
  return true;
}

std::unique_ptr<ReadAhead> Engine::make_read_ahead(std::size_t depth) {
  refuse_if_inherited();
  return std::make_unique<ReadAhead>(mutex_, placement_, ledger_, depth, page_size_, features_);
}

void Engine::will_need(Area& area, PageRange range) {
  std::call_once(hints_started_, [this] { hints_ = make_read_ahead(hint_depth); });
  Call call(*this);
  std::pmr::vector<PageId> pages(&memory_);
  for (std::size_t i = 0; i < std::min(range.count, residency_.capacity()); ++i) {
    pages.push_back(area.page_at(range.first + i));
  }
  residency_.prefetch(pages);
  hints_->start(call.lock());
}

void Engine::declare(PageId page, Access access, bool hold_signals) {
  Call call(*this, hold_signals);
  const Frame frame = residency_.find(page);
  if (frame == no_frame || residency_.tracking().mode != Tracking::Mode::declared) return;
  residency_.declare(frame, access == Access::write);
  placement_.settle(call.lock());
}

void Engine::resize(std::size_t frames) {
  Call call(*this);
  while (residency_.pinned_frames() > frames && wait_for_pins(call.lock())) continue;
  residency_.resize(frames);
  placement_.announce_progress();
  placement_.settle_within_capacity(call.lock());
}

}  // namespace faultline
