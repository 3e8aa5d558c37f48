#include "runtime/pager/pool/frame_pool.hpp"

#include <bit>

#include "runtime/kernel/identity.hpp"

namespace faultline {
namespace {

constexpr std::size_t largest_page = 2_MiB;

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

Residency& make_residency(PoolState& state, const PagerOptions& options,
                          const Foresight& foresight) {
  const RegionTable* regions = &state.regions;
  ResidencyOptions pool{.frames = frames_of(options),
                        .policy = options.policy,
                        .make_policy = options.make_policy,
                        .tracking = Tracking::parse(options.track),
                        .prefetch = options.prefetch,
                        .seed = options.seed,
                        .future = foresight.trace,
                        .can_prefetch = [=](PageId page) { return regions->can_prefetch(page); },
                        .memory = &state.memory,
                        .counts_writebacks = false,
                        .is_recorded = !options.record.empty()};
  if (!foresight.rehearsal) return state.decisions.emplace(std::move(pool));
  RehearsalOptions rehearsal = *foresight.rehearsal;
  rehearsal.can_write_ahead = [=](PageId page) { return regions->can_write_ahead(page); };
  state.rehearsal.emplace(std::move(rehearsal), state.decisions, std::move(pool));
  return *state.decisions;
}

}  // namespace

PoolState::PoolState(const PagerOptions& options, const Foresight& foresight,
                     const PageDropper& dropper)
    : backings(options.page_size, &memory),
      regions(backings, &memory),
      residency(make_residency(*this, options, foresight)),
      ledger(residency, regions, backings, dropper, options.page_size) {
  if (options.swap) {
    backings.swap().attach(options.swap, options.swap->name(),
                           SwapSlots::of(options.swap, options.page_size));
  }
  residency.add_listener(regions);
  residency.add_listener(ledger);
}

FramePool::FramePool(const PagerOptions& options, const Foresight& foresight,
                     KernelPinHint kernel_pin_hint)
    : page_size_(checked_page_size(options.page_size)),
      process_(this_process_id()),
      may_be_pinned_(std::move(kernel_pin_hint)),
      userfault_(options.delivery == Delivery::signal, features_, may_be_pinned_ != nullptr),
      dropper_(features_.newer_than_5_15),
      report_(options.on_error ? options.on_error
                               : [](ErrorKind, std::string_view text) { print_error(text); }),
      state_(options, foresight, dropper_) {
  // Under `run` messages go through shared memory, which no system call can hold.
  if (!userfault_.serves_system_calls() || may_be_pinned_) return;
  relay_.emplace(std::move(report_));
  report_ = [this](ErrorKind kind, std::string_view text) { relay_->report(kind, text); };
}

bool FramePool::inherited() const { return this_process_id() != process_; }

void FramePool::refuse_if_inherited() const {
  if (!inherited()) return;
  throw Error(ErrorKind::unsupported,
              "a pager and its regions do not survive fork; make a new one in the child");
}

// The parent's threads and descriptors are not here, so what stood for them is overwritten, never
// destroyed.
void FramePool::revive_in_child() {
  refresh_identity();
  WakeGate::renew_in_child();
  process_ = this_process_id();
  std::construct_at(&mutex_);
  std::construct_at(&progress_);
  state_.idle_workspaces.clear();
  state_.write_behind = nullptr;
  state_.rehearsal_reader = nullptr;
  state_.read_aheads.clear();
  state_.residency.disown_prefetches();
  std::construct_at(&userfault_, false, features_, true);
}

void PoolLock::announce_progress() const {
  pool_->progress_.notify_all();
  for (const EventFd* event : (*this)->progress_events) event->raise();
  (*this)->progress_events.clear();
}

}  // namespace faultline
