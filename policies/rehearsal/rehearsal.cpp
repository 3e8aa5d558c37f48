#include "policies/rehearsal/rehearsal.hpp"

#include <algorithm>

#include "policies/base/finally.hpp"
#include "policies/replacement/registry.hpp"

namespace faultline {
namespace {

// A page that is read ahead holds its frame for longer. This is the share of misses that may cost.
constexpr double cost_of_reading_ahead = 1.0 / 40;
constexpr double largest_share_read_ahead = 1.0 / 8;
constexpr std::size_t fewest_early_loads = 2;
constexpr std::size_t fewest_frames_to_read_ahead = 16;

// Straying wastes loads. A small share of all loads is set aside for that, which bounds the harm.
constexpr double spare_loads_at_first = 8;
constexpr double spare_loads_a_load = 1.0 / 32;
// More than this means that the window is too large for the pool.
constexpr double spare_returns_at_first = 32;
constexpr double spare_returns_a_load = 1.0 / 6;
constexpr std::size_t most_strays_in_a_row = 8;
constexpr std::size_t strays_of_a_long_absence = 256;
constexpr double frames_ranked_for_a_load = 64;

bool names_min(const ResidencyOptions& pool) {
  if (pool.make_policy || !is_offline(pool.policy)) return false;
  if (find_policy(pool.policy) == find_policy("min")) return true;
  throw Error(ErrorKind::invalid_argument,
              "policy " + pool.policy + " cannot be rehearsed; choose min or an online policy");
}

}  // namespace

double RehearsalCounts::share_followed() const {
  const auto good = static_cast<double>(std::max<std::int64_t>(followed, 0));
  const auto bad = static_cast<double>(strayed);
  return bad > 0 ? good / (good + bad) : 1;
}

Rehearsal::Rehearsal(RehearsalOptions options, std::optional<Residency>& residency,
                     ResidencyOptions pool)
    : bearings_{options.tape},
      counts_(options.counts),
      reads_ahead_(options.reads_ahead),
      can_write_ahead_(std::move(options.can_write_ahead)),
      early_(pool.memory),
      spare_loads_(spare_loads_at_first),
      spare_returns_(spare_returns_at_first),
      is_astray_(options.is_astray),
      holds_(pool.memory) {
  if (names_min(pool)) {
    const bool may_see_hits = pool.tracking.mode != Tracking::Mode::none;
    pool.make_policy = [this, may_see_hits](Pool& frames, Parameters&) {
      auto policy = std::make_unique<RehearsedMin>(frames, bearings_, may_see_hits);
      min_ = policy.get();
      return policy;
    };
  }
  residency_ = &residency.emplace(std::move(pool));
  reads_ahead_ = reads_ahead_ && !residency_->evicts_unasked();
  residency_->set_guided(true);
  residency_->add_listener(*this);
}

void Rehearsal::restart(const Tape& tape) {
  bearings_.tape = tape;
  spare_loads_ = spare_loads_at_first;
  take_up_at(0);
}

void Rehearsal::touch(PageId page, bool write) {
  const Frame frame = residency_->find(page);
  if (frame != no_frame && residency_->mapped(frame)) return residency_->touch(page, write);
  before_reference(page);
  residency_->touch(page, write);
  const Frame in_use = residency_->find(page);
  residency_->pin(in_use);
  const Finally release([&] { residency_->unpin(in_use); });
  look_ahead();
}

void Rehearsal::before_reference(PageId page) {
  const Frame frame = residency_->find(page);
  const bool missed = frame == no_frame;
  if (!missed && residency_->mapped(frame)) return;
  const Tape::Places places = bearings_.tape.places_of(page);
  if (missed) note_load();
  bearings_.on_tape ? follow(page, places, missed) : seek(places, missed);
}

void Rehearsal::follow(PageId page, Tape::Places places, bool missed) {
  const Tape& tape = bearings_.tape;
  const Place next = tape.next_reference(places, bearings_.place);
  const auto marker = std::ranges::find_if(early_, &EarlyLoad::is_marker);
  const Place expected = marker != early_.end() ? marker->place : frontier_;
  const bool is_unseen_use = next > expected && tape.may_hide_use(places, bearings_.place);
  const auto skipped =
      is_unseen_use ? std::nullopt : traps_skipped(tape, *residency_, frontier_, next);
  if (skipped) {
    spare_loads_ -= *skipped;
    return arrive(next, missed);
  }

  bearings_.needed_until = frontier_ + tape.window();
  if (!missed) return;
  if (is_unseen_use) holds_.on_return(page);
  if (is_unseen_use && spare_returns_ >= 1) {
    --spare_returns_;
    ++counts_->followed;
    return;
  }
  ++counts_->strayed;
  if (--spare_loads_ < 0 || ++strays_in_a_row_ == most_strays_in_a_row) leave_tape();
}

void Rehearsal::arrive(Place place, bool missed) {
  strays_in_a_row_ = 0;
  for (; !early_.empty() && early_.front().place <= place; early_.pop_front()) {
    ++counts_->followed;
    // A marker that was passed without a trap stands for the pages around it.
    if (!early_.front().is_marker || early_.front().place == place) continue;
    const auto wasted = static_cast<std::int64_t>(loads_a_marker());
    spare_loads_ -= static_cast<double>(wasted);
    counts_->followed -= wasted;
    counts_->strayed += wasted;
  }
  for (; frontier_ < place; ++frontier_) {
    const Frame frame = residency_->find(bearings_.tape.page_at(frontier_));
    if (frame != no_frame) pass_resident_page(frame);
  }
  bearings_.place = place;
  if (missed) {
    ++counts_->followed;
    frontier_ = std::max(frontier_, place + 1);
    hold_after(frontier_ - 1);
  }
  if (spare_loads_ < 0) leave_tape();
}

void Rehearsal::seek(Tape::Places places, bool missed) {
  const Place place = finder_.hear(bearings_.tape, *residency_, places, bearings_.place);
  const double price = static_cast<double>(residency_->resident()) / frames_ranked_for_a_load;
  if (place == Tape::nowhere || spare_loads_ < price + spare_loads_at_first) {
    if (!missed) return;
    ++counts_->strayed;
    if (++strays_in_a_row_ >= strays_of_a_long_absence && is_astray_ != nullptr) *is_astray_ = true;
    return;
  }
  spare_loads_ -= price;
  take_up_at(place);
  arrive(place, missed);
}

void Rehearsal::take_up_at(Place place) {
  bearings_.on_tape = true;
  bearings_.place = frontier_ = last_load_ = place;
  strays_in_a_row_ = 0;
  if (is_astray_ != nullptr) *is_astray_ = false;
  early_.clear();
  finder_.forget();
  residency_->set_guided(true);
  if (min_ != nullptr) min_->rank_again(bearings_.tape.window());
}

void Rehearsal::leave_tape() {
  bearings_.on_tape = false;
  residency_->set_guided(false);
  spare_loads_ -= static_cast<double>(early_.size());
  // They would pass for the most recent, and push out pages that are in use.
  for (; !early_.empty(); early_.pop_front()) {
    const Frame frame = residency_->find(bearings_.tape.page_at(early_.front().place));
    if (frame != no_frame && residency_->evictable(frame)) residency_->evict(frame);
  }
}

void Rehearsal::look_ahead() {
  const Tape& tape = bearings_.tape;
  for (; bearings_.on_tape && frontier_ < tape.length(); ++frontier_) {
    if (tape.use_at(frontier_) == Tape::Use::free) continue;
    if (is_freed_first()) return;
    const Frame frame = residency_->find(tape.page_at(frontier_));
    if (frame != no_frame) {
      pass_resident_page(frame);
    } else if (!load_at_frontier()) {
      return;
    }
  }
}

// Its content would go with the page's former life.
bool Rehearsal::is_freed_first() const {
  const Tape& tape = bearings_.tape;
  const Place last = Tape::last_before(tape.places_like(frontier_), frontier_);
  return last != Tape::nowhere && last >= bearings_.place && tape.use_at(last) == Tape::Use::free;
}

bool Rehearsal::is_written_at_frontier() const {
  return reads_ahead_ && bearings_.tape.use_at(frontier_) == Tape::Use::write &&
         (!can_write_ahead_ || can_write_ahead_(bearings_.tape.page_at(frontier_)));
}

void Rehearsal::pass_resident_page(Frame frame) {
  if (bearings_.tape.use_at(frontier_) == Tape::Use::free) return;
  hold_after(frontier_);
  const bool is_marker = !residency_->mapped(frame) && std::ranges::any_of(early_, [&](auto& load) {
    return load.is_marker && bearings_.tape.page_at(load.place) == residency_->page_in(frame);
  });
  residency_->foresee_hit(frame, !residency_->dirty(frame) && is_written_at_frontier(), !is_marker);
}

bool Rehearsal::load_at_frontier() {
  const bool is_full = residency_->resident() == residency_->capacity();
  if (early_.size() >= depth() || 2 * residency_->pinned_frames() > residency_->capacity() ||
      (is_full && min_ != nullptr && !min_->has_spare_page())) {
    return false;
  }
  const bool is_marker = loads_to_marker_ == 0;
  hold_after(frontier_);
  if (!residency_->foresee_miss({bearings_.tape.page_at(frontier_), is_written_at_frontier()},
                                !is_marker, min_ != nullptr ? nullptr : this)) {
    return false;
  }
  early_.push_back({frontier_, is_marker});
  // At even distances, a program that took every other page might meet them all.
  const std::size_t mean = loads_a_marker();
  loads_to_marker_ =
      is_marker ? mean - 1 - mean / 2 + random_.below(mean / 2 * 2 + 1) : loads_to_marker_ - 1;
  note_load();
  return true;
}

bool Rehearsal::holds(Frame frame) {
  const Tape::Places places = bearings_.tape.places_of(residency_->page_in(frame));
  return Tape::first_from(places, bearings_.place) < frontier_;
}

void Rehearsal::hold_after(Place reference) {
  if (min_ != nullptr) bearings_.needed_until = reference + holds_.after(bearings_.tape, reference);
}

void Rehearsal::note_load() {
  const auto frames = static_cast<double>(residency_->capacity());
  spare_loads_ = std::min(spare_loads_ + spare_loads_a_load, spare_loads_at_first + frames / 4);
  if (bearings_.on_tape)
    spare_returns_ =
        std::min(spare_returns_ + spare_returns_a_load, spare_returns_at_first + frames / 4);
  constexpr double loads_remembered = 256;
  const auto distance = static_cast<double>(frontier_ - std::exchange(last_load_, frontier_));
  references_a_load_ += (distance - references_a_load_) / loads_remembered;
}

void Rehearsal::on_remove(Frame, PageId page, Removal why) {
  if (why != Removal::evicted || !bearings_.on_tape || min_ == nullptr) return;
  holds_.on_eviction(bearings_.tape, page, bearings_.place, residency_->capacity());
}

// The spare loads pay for those in flight, should the program turn out to want none of them.
std::size_t Rehearsal::depth() const {
  const std::size_t frames = residency_->capacity();
  if (!reads_ahead_ || frames < fewest_frames_to_read_ahead) return 0;
  double affordable = largest_share_read_ahead * static_cast<double>(frames);
  if (min_ != nullptr) {  // An online policy chooses the same victims at any depth.
    affordable = std::min(
        affordable, cost_of_reading_ahead * holds_.horizon() / std::max(references_a_load_, 1.0));
  }
  return std::min(
      std::clamp(static_cast<std::size_t>(affordable), fewest_early_loads, most_early_loads),
      static_cast<std::size_t>(std::max(spare_loads_, 0.0)));
}

std::size_t Rehearsal::loads_a_marker() const { return std::max<std::size_t>(1, depth() / 3); }

}  // namespace faultline
