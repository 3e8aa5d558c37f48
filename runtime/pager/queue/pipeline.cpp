#include "runtime/pager/queue/pipeline.hpp"

#include <algorithm>

#include "runtime/kernel/identity.hpp"

namespace faultline {
namespace {

using Kind = Lookahead::Action::Kind;

constexpr std::size_t most_transfers = 512;
// Admitting several requests at once shares one submission among them. A request
// makes two changes: its push and its run.
constexpr std::size_t most_changes_a_batch = 64;

}  // namespace

Pipeline::State::State(Residency& residency, const LookaheadOptions& options)
    : lookahead(residency, options),
      coming(residency.memory()),
      live(residency.memory()),
      dropped(residency.memory()),
      running_pages(residency.memory()) {}

Pipeline::Pipeline(Engine& engine, const LookaheadOptions& options, bool hold_signals)
    : core_(&engine.core_), hold_signals_(hold_signals), read_ahead_(core_->pool, most_transfers) {
  const CallLock lock(*core_);
  depth_ = state_.with(lock).emplace(lock->residency, options).lookahead.depth();
  core_->pins.queues(lock).push_back(this);
}

Pipeline::~Pipeline() {
  const CallLock lock(*core_, hold_signals_);
  std::erase(core_->pins.queues(lock), static_cast<RequestSource*>(this));
  std::erase(lock->progress_events, &event_);
  state(lock).coming.review(lock, nullptr);
  state_.with(lock).reset();
}

Lookahead::Handle Pipeline::push(const PagedRegion& region, PageRange range, bool write) {
  const CallLock lock(*core_, hold_signals_);
  State& queue = state(lock);
  if (lock->regions.is_closed(region))
    throw Error(ErrorKind::invalid_argument, "the region has been closed");
  const auto handle = queue.lookahead.push(region.page_at(range.first), range.count, write);
  if (handle.id >= queue.live.size()) queue.live.resize(std::size_t{handle.id} + 1);
  queue.live[handle.id] = {handle, &region};
  ++queue.changes_since_batch;
  if (queue.lookahead.unfinished() == 1) queue.blocked_since.reset();
  raise_event();
  return handle;
}

void Pipeline::barrier() {
  const CallLock lock(*core_, hold_signals_);
  state(lock).lookahead.barrier();
}

bool Pipeline::cancel(Lookahead::Handle handle) {
  const CallLock lock(*core_, hold_signals_);
  return drop(lock, handle, true);
}

bool Pipeline::drop(const PoolLock& lock, Lookahead::Handle handle, bool cancelled) {
  State& queue = state(lock);
  Live& live = queue.live[handle.id];
  if (live.region == nullptr || live.handle != handle) return false;
  if (!queue.lookahead.cancel(handle)) return false;
  live = {};
  queue.dropped.emplace_back(handle.arrival, cancelled);
  raise_event();
  return true;
}

void Pipeline::withdraw(const PoolLock& lock, PagedRegion& region) {
  State& queue = state(lock);
  for (const Live& live : queue.live) {
    if (live.region == &region) drop(lock, live.handle, true);
  }
  // A callback may close its own region, and must not wait for itself.
  if (queue.running_region == &region && queue.running_thread == this_thread_id())
    stop_using_region(lock);
}

std::optional<Pipeline::Due> Pipeline::next(Pace pace) {
  CallLock lock(*core_, hold_signals_);
  end_request(lock);
  try {
    std::optional<Due> due = advance(lock, pace);
    if (!due && event_wanted_) arm_event(lock);
    return due;
  } catch (const std::exception& error) {
    // The policy or the scheduler is faulty, so nothing that is queued can be decided.
    state(lock).breakdown = {ErrorKind::policy, Message() << error.what()};
    end_request(lock);
    for (const Live& live : state(lock).live) {
      if (live.region != nullptr) drop(lock, live.handle, false);
    }
    carry_out_decisions(lock);
    return advance(lock, pace);
  }
}

std::optional<Pipeline::Due> Pipeline::advance(PoolLock& lock, Pace pace) {
  State& queue = state(lock);
  Lookahead& lookahead = queue.lookahead;
  bool fresh = false;  // Whether all that can be has been admitted and started.
  while (queue.dropped.empty()) {
    const WaitingRequest* first = lookahead.first_admitted();
    const bool due = pace != Pace::when_full || lookahead.unfinished() >= depth_;
    const bool ready = first != nullptr && in_place(lock, *first);
    // More are admitted before the last one runs, or the reading would not be ahead.
    const std::size_t behind_first = first == nullptr ? 0 : lookahead.admitted() - 1;
    const bool batch_is_full =
        queue.changes_since_batch > std::min(most_changes_a_batch - 1, 2 * behind_first);

    Lookahead::Action step;
    if (!fresh && (batch_is_full || (due && !ready))) {
      step = admit_batch(lock, pace != Pace::when_full);
      fresh = true;
    } else if (!due || first == nullptr) {
      return std::nullopt;
    } else if (!ready && in_transit(lock, *first)) {
      if (pace == Pace::when_ready) return std::nullopt;
      await_pages(lock, *first);
      fresh = false;
    } else {
      step = lookahead.start();
    }

    if (step.kind == Kind::run) return run(lock, step.handle);
    if (step.kind != Kind::blocked) continue;
    if (!due) return std::nullopt;
    if (auto failed = unblock(lock, step.handle, pace)) return failed;
    if (pace == Pace::when_ready && queue.blocked_since) return std::nullopt;
    fresh = false;
  }
  const auto [arrival, cancelled] = queue.dropped.front();
  queue.dropped.pop_front();
  return Due{arrival, cancelled, cancelled ? std::nullopt : queue.breakdown};
}

Lookahead::Action Pipeline::admit_batch(PoolLock& lock, bool draining) {
  state(lock).changes_since_batch = 0;
  Lookahead::Action step;
  do {
    step = state(lock).lookahead.admit(draining);
  } while (step.kind == Kind::admit);
  const Backlog* undecided = state(lock).lookahead.undecided();
  read_ahead_.start(lock, undecided != nullptr ? state(lock).coming.pick(lock, *undecided)
                                               : std::span<const PageId>());
  return step;
}

bool Pipeline::in_place(const PoolLock& lock, const WaitingRequest& request) {
  for (PageId i = 0; i < request.pages; ++i) {
    const PageState state = lock->ledger.state_of(request.page + i);
    if (state.place != Place::mapped || state.busy) return false;
  }
  return true;
}

// A page whose background read failed is in neither state; run() tries it again and reports.
bool Pipeline::in_transit(const PoolLock& lock, const WaitingRequest& request) const {
  for (PageId i = 0; i < request.pages; ++i) {
    const PageState state = lock->ledger.state_of(request.page + i);
    if (state.busy) return true;
    if (state.place == Place::absent && read_ahead_.has_reads_coming(lock)) return true;
  }
  return false;
}

// It leaves the queue's own reads in their line, or this thread would do them one after another.
void Pipeline::await_pages(PoolLock& lock, const WaitingRequest& request) {
  for (PageId page = request.page; page < request.page + request.pages; ++page) {
    if (!lock->ledger.state_of(page).in_background) continue;
    for (ReadAhead* other : lock->read_aheads) {
      if (other != &read_ahead_ && other->overtake(lock, page)) return;
    }
  }
  lock.await_progress();
}

Pipeline::Due Pipeline::run(PoolLock& lock, Lookahead::Handle handle) {
  State& queue = state(lock);
  const WaitingRequest request = queue.lookahead.request(handle);
  queue.live[handle.id] = {};
  queue.running = true;
  queue.running_thread = this_thread_id();
  queue.running_region = lock->regions.owning(request.page);
  ++lock->regions.usage_of(*queue.running_region).callbacks_running;
  ++queue.changes_since_batch;
  queue.blocked_since.reset();

  auto& pages = queue.running_pages;
  pages.clear();
  for (PageId i = 0; i < request.pages; ++i) pages.push_back(request.page + i);
  try {
    return {handle.arrival, false, carry_out_decisions(lock, pages)};
  } catch (const std::exception& error) {
    return {handle.arrival, false, Failure{ErrorKind::policy, Message() << error.what()}};
  }
}

// Waits a little for pins to go, and fails the request once that is hopeless. Those behind it then
// fail without waiting again.
std::optional<Pipeline::Due> Pipeline::unblock(PoolLock& lock, Lookahead::Handle handle,
                                               Pace pace) {
  State& queue = state(lock);
  const Live live = queue.live[handle.id];
  if (live.region == nullptr || live.handle != handle) return std::nullopt;  // Cancelled meanwhile.
  const std::size_t pages = queue.lookahead.request(handle).pages;
  const std::size_t frames = lock->residency.capacity();
  carry_out_decisions(lock);
  if (pages <= frames) {
    if (pace == Pace::when_ready ? core_->pins.release_idle(lock) : core_->pins.await_any(lock)) {
      queue.blocked_since.reset();
      return std::nullopt;
    }
    const auto now = Clock::now();
    if (!queue.blocked_since || core_->pins.of_faults(lock) > 0) queue.blocked_since = now;
    if (now - *queue.blocked_since < TransientPins::patience) {
      lock.await_progress_briefly();
      if (pace == Pace::when_ready) raise_event();
      return std::nullopt;
    }
  }
  if (!drop(lock, handle, false)) return std::nullopt;
  queue.dropped.pop_back();
  return Due{handle.arrival, false,
             Failure{ErrorKind::pool_exhausted, Message() << "a request for " << pages
                                                          << " pages found too few of the pool's "
                                                          << frames << " frames unpinned"}};
}

bool Pipeline::catch_up(const PoolLock& lock) {
  if (!callback_over_) return false;
  end_request(lock);
  return true;
}

void Pipeline::end_request(const PoolLock& lock) {
  callback_over_ = false;
  if (!std::exchange(state(lock).running, false)) return;
  state(lock).lookahead.finish();
  stop_using_region(lock);
  lock.announce_progress();
}

void Pipeline::stop_using_region(const PoolLock& lock) {
  if (PagedRegion* region = std::exchange(state(lock).running_region, nullptr)) {
    --lock->regions.usage_of(*region).callbacks_running;
  }
}

QueueStats Pipeline::stats() {
  return read_locked(*core_, [&](auto& lock) { return state(lock).lookahead.stats(); });
}

void Pipeline::restart_counts() {
  CallLock lock(*core_, hold_signals_);
  while (!read_ahead_.is_idle(lock)) lock.await_progress();
  carry_out_decisions(lock);
  state(lock).lookahead.restart_counts();
}

const EventFd& Pipeline::event() {
  if (!event_wanted_.exchange(true)) event_.raise();
  return event_;
}

void Pipeline::arm_event(const PoolLock& lock) {
  const WaitingRequest* first = state(lock).lookahead.first_admitted();
  if (first == nullptr) return;
  if (!in_transit(lock, *first)) return event_.raise();
  if (std::ranges::count(lock->progress_events, &event_) == 0)
    lock->progress_events.push_back(&event_);
}

void Pipeline::clear_event() const {
  if (event_wanted_) event_.clear();
}

void Pipeline::raise_event() const {
  if (event_wanted_) event_.raise();
}

}  // namespace faultline
