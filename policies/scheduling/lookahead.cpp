#include "policies/scheduling/lookahead.hpp"

#include <algorithm>
#include <utility>

#include "policies/base/finally.hpp"

namespace faultline {
namespace {

constexpr std::size_t unlimited_lookahead = std::numeric_limits<std::size_t>::max();

std::size_t checked_lookahead(const LookaheadOptions& options, Sight sight) {
  if (sight == Sight::everything) return unlimited_lookahead;
  if (options.arrivals && options.lookahead == 0) return unlimited_lookahead;
  if (options.lookahead >= 1 && options.lookahead <= max_lookahead) return options.lookahead;
  throw Error(ErrorKind::invalid_argument, "the lookahead must be from 1 to " +
                                               std::to_string(max_lookahead) + " requests, not " +
                                               std::to_string(options.lookahead));
}

std::optional<ArrivalClock> checked_clock(const LookaheadOptions& options, Sight sight) {
  if (!options.arrivals) return std::nullopt;
  const auto& [rate, hit_cost, miss_cost] = *options.arrivals;
  if (!std::isfinite(rate) || rate <= 0) {
    throw Error(ErrorKind::invalid_argument, "the arrival rate must be a number above 0");
  }
  if (!std::isfinite(hit_cost + miss_cost) || hit_cost < 0 || miss_cost < 0) {
    throw Error(ErrorKind::invalid_argument, "hit and miss costs must be numbers of 0 or more");
  }
  if (sight == Sight::everything) return std::nullopt;
  return ArrivalClock(*options.arrivals, options.seed);
}

}  // namespace

Lookahead::Lookahead(Residency& table, const LookaheadOptions& options)
    : table_(&table),
      scheduler_name_(options.scheduler),
      sight_(options.make_scheduler ? Sight::lookahead : find_scheduler(options.scheduler).sight),
      lookahead_(checked_lookahead(options, sight_)),
      // An eviction that the policy makes unasked cannot be put off until held pages are done with.
      in_flight_(
          table.evicts_unasked() ? 1 : std::clamp<std::size_t>(options.in_flight, 1, lookahead_)),
      clock_(checked_clock(options, sight_)),
      waiting_(table),
      scheduler_(create_scheduler(options.scheduler, table, waiting_, options.make_scheduler)),
      admitted_(table.memory()),
      holds_(table),
      pinned_(table.memory()) {
  if (sight_ != Sight::front) waiting_.index_for(*scheduler_);
  for (Frame frame = 0; frame < table.frame_limit(); ++frame) {
    if (table.occupied(frame)) scheduler_->on_load(frame);
  }
  table.add_listener(*this);
}

Lookahead::~Lookahead() {
  unpin_all();
  if (admitting_) admitted_.push_back(*admitting_);
  while (!admitted_.empty()) retire_front();
  table_->remove_listener(*this);
}

Lookahead::Handle Lookahead::push(PageId page, std::size_t pages, bool write) {
  if (pages == 0) throw Error(ErrorKind::invalid_argument, "a request needs at least one page");
  if (pages > table_->capacity()) {
    throw Error(ErrorKind::invalid_argument,
                "a request for " + std::to_string(pages) + " pages is larger than the pool of " +
                    std::to_string(table_->capacity()) + " frames; split it or enlarge the pool");
  }
  const RequestId id = waiting_.push(page, static_cast<std::uint32_t>(pages), write);
  ++unfinished_;
  return {waiting_.request(id).arrival, id};
}

bool Lookahead::cancel(Handle handle) {
  if (waiting_.contains(handle.id)) {
    if (request(handle).arrival != handle.arrival) return false;
    waiting_.withdraw(handle.id);
    waiting_.release(handle.id);
    --unfinished_;
    return true;
  }
  if (admitting_ && admitting_->handle == handle) {
    admitted_.push_back(*admitting_);
    admitting_.reset();
  }
  // It keeps its place in the line, because its holds may stand in for those of earlier requests.
  const auto found = std::ranges::find(admitted_, handle, &Admitted::handle);
  if (found == admitted_.end() || found->cancelled) return false;
  if (running_ && found == admitted_.begin()) return false;
  found->cancelled = true;
  --unfinished_;
  return true;
}

Lookahead::Action Lookahead::next(bool draining) {
  const Action action = admit(draining);
  if (action.kind != Action::Kind::idle || admitted_.empty()) return action;
  const bool lookahead_short = admits_early() ? unfinished_ < lookahead_ : needs_requests_;
  return lookahead_short && !draining ? action : start();
}

Lookahead::Action Lookahead::admit(bool draining) {
  needs_requests_ = false;
  retire_cancelled();
  if (admitted_.size() >= in_flight_) return {};
  if (!admitting_) needs_requests_ = choose(draining) == Progress::needs_requests;
  if (!admitting_) return {};
  if (acquire(*admitting_) != Progress::done) {
    return admitted_.empty() ? Action{Action::Kind::blocked, admitting_->handle} : Action{};
  }
  admitted_.push_back(*admitting_);
  admitting_.reset();
  return {Action::Kind::admit, admitted_.back().handle};
}

const WaitingRequest* Lookahead::first_admitted() {
  retire_cancelled();
  return admitted_.empty() ? nullptr : &admitted_.front().request;
}

void Lookahead::retire_cancelled() {
  while (!admitted_.empty() && admitted_.front().cancelled) retire_front();
}

// Shows the scheduler what it may see now. Returns whether no further push could add to that.
bool Lookahead::fill_view() {
  if (clock_ && waiting_.size() == 0) clock_->wait_for_arrival();
  while (waiting_.size() < lookahead_ && (!clock_ || clock_->has_arrival())) {
    if (!waiting_.reveal()) return waiting_.ends_at_barrier();
    if (clock_) clock_->take_arrival();
  }
  return true;
}

// Carries out the scheduler's moves until it names a request, which becomes `admitting_`.
Lookahead::Progress Lookahead::choose(bool draining) {
  for (;;) {
    if (victim_ != no_frame && holds(victim_)) return Progress::needs_frames;
    if (table_->evictable(victim_)) table_->evict(victim_);
    victim_ = no_frame;

    const bool may_choose = fill_view() || draining || admits_early();
    if (!may_choose || waiting_.size() == 0) return Progress::needs_requests;
    const Move move = scheduler_->next();
    if (waiting_.can_serve(move.request)) {
      const WaitingRequest chosen = waiting_.request(move.request);
      const std::size_t queue_length = waiting_.size();
      admitting_ = {
          {chosen.arrival, move.request}, chosen, waiting_.serve(move.request), queue_length};
      return Progress::done;
    }
    if (move.request != no_request) {
      throw Error(ErrorKind::policy, "scheduler " + scheduler_name_ +
                                         " chose a request that is not waiting, or shares a page "
                                         "with an earlier one; it must satisfy Backlog::can_serve");
    }
    if (!table_->evictable(move.victim)) {
      throw Error(ErrorKind::policy, "scheduler " + scheduler_name_ +
                                         " chose to evict a page that is absent or pinned; a "
                                         "victim must satisfy Pool::evictable");
    }
    victim_ = move.victim;
  }
}

// References the request's pages in order, from where the last attempt stopped. They are pinned
// only meanwhile, so that one cannot push out another but callbacks find the pool unencumbered.
Lookahead::Progress Lookahead::acquire(Admitted& admitted) {
  const WaitingRequest& wanted = admitted.request;
  if (wanted.pages > table_->capacity()) return Progress::needs_frames;
  const Finally release([this] { unpin_all(); });
  for (PageId i = 0; i < admitted.acquired; ++i) {
    if (const Frame frame = table_->find(wanted.page + i); frame != no_frame) pin(frame);
  }
  while (admitted.acquired < wanted.pages) {
    const PageId page = wanted.page + admitted.acquired;
    const bool absent = table_->find(page) == no_frame;
    if (absent && !table_->has_room()) return Progress::needs_frames;
    const Frame frame = table_->request(page, wanted.write, this);
    if (frame == no_frame) return Progress::needs_frames;
    hold(frame, admitted);
    if (++admitted.acquired < wanted.pages) pin(frame);
    admitted.missed |= absent;
    if (absent && !admitted_.empty()) ++stats_.loaded_ahead;
  }
  if (clock_) clock_->serve(admitted.missed);
  return Progress::done;
}

Lookahead::Action Lookahead::start() {
  Admitted& admitted = admitted_.front();
  const Finally release([this] {
    if (!running_) unpin_all();
  });
  if (!pin_for_callback(admitted)) return {Action::Kind::blocked, admitted.handle};
  running_ = true;
  ++stats_.requests;
  stats_.missed_requests += admitted.missed ? 1 : 0;
  stats_.reordered += admitted.overtaking.passed > 0 ? 1 : 0;
  stats_.max_delay = std::max(stats_.max_delay, admitted.overtaking.delay);
  total_delay_ += admitted.overtaking.passed;
  total_queue_length_ += admits_early() ? std::min(unfinished_, lookahead_) : admitted.queue_length;
  return {Action::Kind::run, admitted.handle};
}

// Since the request was admitted, a plain fault may have evicted a page, or a flush protected one.
bool Lookahead::pin_for_callback(Admitted& admitted) {
  const WaitingRequest& wanted = admitted.request;
  bool intact = true;
  for (PageId i = 0; i < wanted.pages; ++i) {
    const Frame frame = table_->find(wanted.page + i);
    if (frame != no_frame) pin(frame);
    intact = intact && is_usable(frame, wanted.write);
  }
  for (PageId i = 0; !intact && i < wanted.pages; ++i) {
    const Frame frame = table_->find(wanted.page + i);
    if (is_usable(frame, wanted.write)) continue;
    if (frame == no_frame && !table_->has_room()) return false;
    const Frame acquired = table_->request(wanted.page + i, wanted.write);
    if (frame != no_frame) continue;
    pin(acquired);
    admitted.missed = true;
  }
  return true;
}

bool Lookahead::is_usable(Frame frame, bool write) const {
  return frame != no_frame && table_->mapped(frame) && (!write || table_->dirty(frame));
}

void Lookahead::finish() {
  running_ = false;
  --unfinished_;
  unpin_all();
  retire_front();
}

void Lookahead::retire_front() {
  const Admitted& admitted = admitted_.front();
  for (PageId i = 0; i < admitted.acquired; ++i) {
    const Frame frame = table_->find(admitted.request.page + i);
    if (frame == no_frame || holds_[frame].last_holder != admitted.holder()) continue;
    holds_[frame].last_holder = 0;
    table_->release_mapped(frame);
  }
  waiting_.release(admitted.handle.id);
  admitted_.pop_front();
}

void Lookahead::hold(Frame frame, const Admitted& admitted) {
  if (!holds(frame)) table_->keep_mapped(frame);
  holds_[frame].last_holder = admitted.holder();
}

void Lookahead::pin(Frame frame) {
  pinned_.push_back(frame);
  holds_[frame].pinned = true;
  table_->pin(frame);
}

void Lookahead::unpin_all() {
  for (const Frame frame : pinned_) {
    // A discard takes a page away pins and all.
    if (std::exchange(holds_[frame].pinned, false)) table_->unpin(frame);
  }
  pinned_.clear();
}

void Lookahead::on_load(Frame frame, const Reference& reference) {
  waiting_.on_load(reference.page);
  scheduler_->on_load(frame);
}

void Lookahead::on_reference(Frame frame, const Reference&, bool) {
  scheduler_->on_reference(frame);
}

void Lookahead::on_remove(Frame frame, PageId page, Removal) {
  holds_[frame] = {};
  if (frame == victim_) victim_ = no_frame;
  waiting_.on_remove(page);
  scheduler_->on_remove(frame);
}

std::size_t Lookahead::depth() const {
  return admits_early() || lookahead_ == unlimited_lookahead ? lookahead_ : lookahead_ + in_flight_;
}

void Lookahead::restart_counts() {
  stats_ = {};
  total_delay_ = 0;
  total_queue_length_ = 0;
}

QueueStats Lookahead::stats() const {
  QueueStats stats = stats_;
  if (stats.requests == 0) return stats;
  const auto requests = static_cast<double>(stats.requests);
  stats.mean_delay = static_cast<double>(total_delay_) / requests;
  stats.mean_queue_length = static_cast<double>(total_queue_length_) / requests;
  return stats;
}

}  // namespace faultline
