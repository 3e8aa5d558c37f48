#include "runtime/queue/pipeline.hpp"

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
      live(residency.memory()),
      dropped(residency.memory()),
      running_pages(residency.memory()) {}

Pipeline::Pipeline(Engine& engine, const LookaheadOptions& options, bool hold_signals)
    : engine_(&engine),
      hold_signals_(hold_signals),
      read_ahead_(engine.make_read_ahead(most_transfers)) {
  const Engine::Call call(engine);
  depth_ = state_.emplace(engine.residency(), options).lookahead.depth();
  engine.request_sources().push_back(this);
}

Pipeline::~Pipeline() {
  const Engine::Call call(*engine_, hold_signals_);
  std::erase(engine_->request_sources(), static_cast<RequestSource*>(this));
  state_.reset();
  engine_->placement().withdraw(event_);
}

Lookahead::Handle Pipeline::push(const Area& area, PageRange range, bool write) {
  const Engine::Call call(*engine_, hold_signals_);
  if (area.closed) throw Error(ErrorKind::invalid_argument, "the region has been closed");
  const auto ticket = state_->lookahead.push(area.page_at(range.first), range.count, write);
  if (ticket.id >= state_->live.size()) state_->live.resize(std::size_t{ticket.id} + 1);
  state_->live[ticket.id] = {ticket, &area};
  ++changes_since_batch_;
  if (state_->lookahead.unfinished() == 1) blocked_since_.reset();
  raise_event();
  return ticket;
}

void Pipeline::barrier() {
  const Engine::Call call(*engine_, hold_signals_);
  state_->lookahead.barrier();
}

bool Pipeline::cancel(Lookahead::Handle ticket) {
  const Engine::Call call(*engine_, hold_signals_);
  return drop(ticket, true);
}

bool Pipeline::drop(Lookahead::Handle ticket, bool cancelled) {
  Live& live = state_->live[ticket.id];
  if (live.area == nullptr || live.ticket != ticket) return false;
  if (!state_->lookahead.cancel(ticket)) return false;
  live = {};
  state_->dropped.emplace_back(ticket.arrival, cancelled);
  raise_event();
  return true;
}

void Pipeline::withdraw(Area& area) {
  for (const Live& live : state_->live) {
    if (live.area == &area) drop(live.ticket, true);
  }
  // A callback may close its own region, and must not wait for itself.
  if (running_area_ == &area && running_thread_ == this_thread_id()) stop_using_area();
}

std::optional<Pipeline::Due> Pipeline::next(Pace pace) {
  Engine::Call call(*engine_, hold_signals_);
  finish_locked();
  try {
    std::optional<Due> due = advance(call.lock(), pace);
    if (!due && event_wanted_) arm_event();
    return due;
  } catch (const std::exception& error) {
    // The policy or the scheduler is faulty, so nothing that is queued can be decided.
    breakdown_ = {ErrorKind::policy, Message() << error.what()};
    finish_locked();
    for (const Live& live : state_->live) {
      if (live.area != nullptr) drop(live.ticket, false);
    }
    engine_->placement().settle(call.lock());
    return advance(call.lock(), pace);
  }
}

std::optional<Pipeline::Due> Pipeline::advance(Lock& lock, Pace pace) {
  Lookahead& lookahead = state_->lookahead;
  bool fresh = false;  // Whether all that can be has been admitted and started.
  while (state_->dropped.empty()) {
    const WaitingRequest* first = lookahead.first_admitted();
    const bool due = pace != Pace::when_full || lookahead.unfinished() >= depth_;
    const bool ready = first != nullptr && in_place(*first);
    // More are admitted before the last one runs, or the reading would not be ahead.
    const std::size_t behind_first = first == nullptr ? 0 : lookahead.admitted() - 1;
    const bool batch_is_full =
        changes_since_batch_ > std::min(most_changes_a_batch - 1, 2 * behind_first);

    Lookahead::Action step;
    if (!fresh && (batch_is_full || (due && !ready))) {
      step = admit_batch(lock, pace != Pace::when_full);
      fresh = true;
    } else if (!due || first == nullptr) {
      return std::nullopt;
    } else if (!ready && in_transit(*first)) {
      if (pace == Pace::when_ready) return std::nullopt;
      engine_->placement().await_progress(lock);
      fresh = false;
    } else {
      step = lookahead.start();
    }

    if (step.kind == Kind::run) return run(lock, step.handle);
    if (step.kind != Kind::blocked) continue;
    if (!due) return std::nullopt;
    if (auto failed = unblock(lock, step.handle, pace)) return failed;
    if (pace == Pace::when_ready && blocked_since_) return std::nullopt;
    fresh = false;
  }
  const auto [arrival, cancelled] = state_->dropped.front();
  state_->dropped.pop_front();
  return Due{arrival, cancelled, cancelled ? std::nullopt : breakdown_};
}

Lookahead::Action Pipeline::admit_batch(Lock& lock, bool draining) {
  changes_since_batch_ = 0;
  Lookahead::Action step;
  do {
    step = state_->lookahead.admit(draining);
  } while (step.kind == Kind::admit);
  read_ahead_->start(lock);
  return step;
}

bool Pipeline::in_place(const WaitingRequest& request) const {
  for (PageId i = 0; i < request.pages; ++i) {
    const PageState state = engine_->ledger().state_of(request.page + i);
    if (state.place != Place::mapped || state.busy) return false;
  }
  return true;
}

// A page whose background read failed is in neither state; run() tries it again and reports.
bool Pipeline::in_transit(const WaitingRequest& request) const {
  for (PageId i = 0; i < request.pages; ++i) {
    const PageState state = engine_->ledger().state_of(request.page + i);
    if (state.busy) return true;
    if (state.place == Place::absent && read_ahead_->has_reads_coming()) return true;
  }
  return false;
}

Pipeline::Due Pipeline::run(Lock& lock, Lookahead::Handle ticket) {
  const WaitingRequest request = state_->lookahead.request(ticket);
  state_->live[ticket.id] = {};
  running_ = true;
  running_thread_ = this_thread_id();
  running_area_ = engine_->areas().owning(request.page);
  ++running_area_->callbacks_running;
  ++changes_since_batch_;
  blocked_since_.reset();

  auto& pages = state_->running_pages;
  pages.clear();
  for (PageId i = 0; i < request.pages; ++i) pages.push_back(request.page + i);
  try {
    return {ticket.arrival, false, engine_->placement().settle(lock, pages)};
  } catch (const std::exception& error) {
    return {ticket.arrival, false, Failure{ErrorKind::policy, Message() << error.what()}};
  }
}

// Waits a little for pins to go, and fails the request once that is hopeless. Those behind it then
// fail without waiting again.
std::optional<Pipeline::Due> Pipeline::unblock(Lock& lock, Lookahead::Handle ticket, Pace pace) {
  const Live live = state_->live[ticket.id];
  if (live.area == nullptr || live.ticket != ticket) return std::nullopt;  // Cancelled meanwhile.
  const std::size_t pages = state_->lookahead.request(ticket).pages;
  const std::size_t frames = engine_->residency().capacity();
  engine_->placement().settle(lock);
  if (pages <= frames) {
    if (engine_->wait_for_pins(lock, pace != Pace::when_ready)) {
      blocked_since_.reset();
      return std::nullopt;
    }
    const auto now = Clock::now();
    if (!blocked_since_ || engine_->faults_hold_pins()) blocked_since_ = now;
    if (now - *blocked_since_ < Engine::patience_with_pins) {
      engine_->placement().await_progress_briefly(lock);
      if (pace == Pace::when_ready) raise_event();
      return std::nullopt;
    }
  }
  if (!drop(ticket, false)) return std::nullopt;
  state_->dropped.pop_back();
  return Due{ticket.arrival, false,
             Failure{ErrorKind::pool_exhausted, Message() << "a request for " << pages
                                                          << " pages found too few of the pool's "
                                                          << frames << " frames unpinned"}};
}

bool Pipeline::catch_up() {
  if (!callback_over_) return false;
  finish_locked();
  return true;
}

void Pipeline::finish_locked() {
  callback_over_ = false;
  if (!std::exchange(running_, false)) return;
  state_->lookahead.finish();
  stop_using_area();
  engine_->placement().announce_progress();
}

void Pipeline::stop_using_area() {
  if (running_area_ != nullptr) --std::exchange(running_area_, nullptr)->callbacks_running;
}

QueueStats Pipeline::stats() const {
  QueueStats copy;
  {
    const Engine::Call call(*engine_, hold_signals_);
    copy = state_->lookahead.stats();
  }
  return QueueStats(copy);
}

const Event& Pipeline::event() {
  if (!event_wanted_.exchange(true)) event_.raise();
  return event_;
}

void Pipeline::arm_event() {
  const WaitingRequest* first = state_->lookahead.first_admitted();
  if (first == nullptr) return;
  in_transit(*first) ? engine_->placement().raise_on_progress(event_) : event_.raise();
}

void Pipeline::clear_event() const {
  if (event_wanted_) event_.clear();
}

void Pipeline::raise_event() const {
  if (event_wanted_) event_.raise();
}

}  // namespace faultline
