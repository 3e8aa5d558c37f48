#include "policies/rehearsal/rehearsed_min.hpp"

namespace faultline {
namespace {

/// Pages without a further use come after all others, the one that has been spare longest last.
Tape::Place next_use_of(PageId page, const Bearings& bearings) {
  const Tape::Place next = bearings.tape.next_use(bearings.tape.places_of(page), bearings.place);
  return next != Tape::nowhere ? next : Tape::nowhere - bearings.place;
}

}  // namespace

RehearsedMin::RehearsedMin(Pool& pool, const Bearings& bearings, bool may_see_hits)
    : pool_(&pool),
      bearings_(&bearings),
      may_see_hits_(may_see_hits),
      by_recency_(pool),
      needed_(pool),
      spare_(pool),
      is_spare_(pool) {}

void RehearsedMin::on_hit(Frame frame, const Reference&) {
  by_recency_.move_to_back(frame);
  if (!bearings_->on_tape) return;
  if (is_spare_[frame] != 0) {
    spare_.erase(frame);
    hold(frame, bearings_->needed_until);
  } else {
    needed_.update(frame, std::max(needed_.key(frame), bearings_->needed_until));
  }
}

Frame RehearsedMin::choose_victim(const Reference*) {
  if (!bearings_->on_tape) return by_recency_.first_evictable();
  return has_spare_page() ? spare_.first_evictable() : least_needed();
}

// The oldest would be the very next that the program wants, and so on for every page.
Frame RehearsedMin::least_needed() const {
  constexpr int samples = 32;
  const Tape& tape = bearings_->tape;
  const auto rank = [&](Frame frame) {
    const Tape::Places places = tape.places_of(pool_->page_in(frame));
    return tape.may_hide_use(places, bearings_->place) ? 0
                                                       : tape.next_use(places, bearings_->place);
  };
  Frame best = by_recency_.first_evictable();
  Tape::Place best_rank = rank(best);
  for (int i = 0; i < samples; ++i) {
    const auto frame = static_cast<Frame>(pool_->random_below(pool_->capacity()));
    if (!pool_->evictable(frame) || rank(frame) <= best_rank) continue;
    best = frame;
    best_rank = rank(frame);
  }
  return best;
}

void RehearsedMin::on_load(Frame frame, const Reference&) {
  by_recency_.push_back(frame);
  hold(frame, bearings_->needed_until);
}

void RehearsedMin::on_remove(Frame frame, PageId, Removal) {
  by_recency_.erase(frame);
  unrank(frame);
}

bool RehearsedMin::has_spare_page() {
  for (Frame frame = needed_.first_evictable();
       frame != no_frame && needed_.key(frame) <= bearings_->place;
       frame = needed_.first_evictable()) {
    needed_.erase(frame);
    spare_.push(frame, next_use_of(pool_->page_in(frame), *bearings_));
    is_spare_[frame] = 1;
  }
  return spare_.first_evictable() != no_frame;
}

void RehearsedMin::rank_again(Tape::Place hold_for) {
  for (Frame frame = by_recency_.front(); frame != no_frame; frame = by_recency_.next(frame)) {
    const Tape::Place last =
        Tape::last_before(bearings_->tape.places_of(pool_->page_in(frame)), bearings_->place);
    unrank(frame);
    hold(frame, last == Tape::nowhere ? 0 : last + hold_for);
  }
}

void RehearsedMin::hold(Frame frame, Tape::Place until) {
  needed_.push(frame, until);
  is_spare_[frame] = 0;
}

void RehearsedMin::unrank(Frame frame) {
  is_spare_[frame] != 0 ? spare_.erase(frame) : needed_.erase(frame);
}

}  // namespace faultline
