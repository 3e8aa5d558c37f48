#include "runtime/pager/page_ledger.hpp"

#include <algorithm>

namespace faultline {

PageLedger::PageLedger(Residency& residency, const AreaTable& areas, SwapSpace& swap,
                       const PageDropper& dropper, std::size_t page_size)
    : residency_(&residency),
      areas_(&areas),
      swap_(&swap),
      page_size_(page_size),
      stash_(page_size, residency.memory()),
      sweeper_(dropper, residency.memory()),
      states_(residency.memory()),
      stale_(residency.memory()),
      stuck_order_(residency.memory()),
      refused_order_(residency.memory()) {}

PageState PageLedger::state_of(PageId page) const {
  const auto found = states_.find(page);
  return found == states_.end() ? PageState{} : found->second;
}

void PageLedger::on_load(Frame, const Reference& reference) {
  stale_.push_back(reference.page);
  const auto found = states_.find(reference.page);
  if (found != states_.end() && found->second.fate >= Fate::stuck) {
    set_fate(found->second, Fate::stays);
  }
}

void PageLedger::on_remove(Frame, PageId page, Removal why) {
  const auto found = states_.find(page);
  if (why == Removal::discarded || found == states_.end()) return;
  found->second.awaits_retry = false;
  set_fate(found->second, Fate::leaves);
  stale_.push_back(page);
}

Step PageLedger::next_step(PageId page, PageState state) const {
  if (state.fate == Fate::leaves) return Step::expel;
  const Frame frame = residency_->find(page);
  if (frame == no_frame) return Step::none;
  if (!residency_->mapped(frame)) {
    if (state.place == Place::stashed || state.awaits_retry) return Step::none;
    if (state.place == Place::absent) return Step::fetch;
    // One that cannot be copied to the stash is clean, so it can be read into it afresh.
    const Area& area = *areas_->owning(page);
    return area.is_readable(area.address_of(page)) ? Step::hide : Step::expel;
  }
  if (state.place != Place::mapped) return state.place == Place::absent ? Step::load : Step::show;
  return !state.writable && residency_->dirty(frame) ? Step::unprotect : Step::none;
}

PageMove PageLedger::claim(PageId page, Step step, bool in_background) {
  PageMove move{.step = step, .page = page, .area = areas_->owning(page)};
  move.address = move.area->address_of(page);
  PageState& state = states_[page];
  if (step == Step::hide || step == Step::fetch) state.slot = stash_.acquire();
  if (step == Step::hide || step == Step::fetch || state.place == Place::stashed) {
    move.stashed = stash_.data(state.slot);
  }
  state.busy = true;
  state.in_background = in_background;

  if (step >= Step::load) {
    move.writable = residency_->dirty(residency_->find(page));
  } else if (step == Step::clean) {
    // A system call may be filling a pinned page, so that stays writable, and dirty.
    const Frame frame = residency_->find(page);
    const bool pinned = frame != no_frame && residency_->pinned(frame);
    move.writable = state.writable && pinned;
    if (frame != no_frame && !pinned) residency_->mark_clean(frame);
  }
  move.seals = step < Step::load && state.writable && !move.writable;

  if (move.reads()) sweeper_.add(*move.area, move.address);
  if (move.reads() || (state.dirty && (step == Step::expel || step == Step::clean))) locate(move);
  return move;
}

void PageLedger::locate(PageMove& move) {
  const Area& area = *move.area;
  if (area.store) {
    move.store = area.store.get();
    move.offset = static_cast<std::uint64_t>(move.address - area.mapping.data());
    move.length = std::min(page_size_, area.size - move.offset);
    return;
  }
  move.new_slot = !swap_->offsets().contains(move.page);
  if (move.reads() && move.new_slot) return;
  if (const auto offset = swap_->assign(move.page)) {
    move.store = swap_->store();
    move.offset = *offset;
    move.length = page_size_;
  } else {
    move.error = std::make_error_code(std::errc::no_space_on_device);
  }
}

MaybeFailure PageLedger::commit(const PageMove& move) {
  PageState& state = states_.find(move.page)->second;
  state.busy = state.in_background = false;
  if (move.seals) state.writable = move.writable;
  if (move.refused && move.step != Step::clean) {
    note_refusal(move, state);
    return std::nullopt;
  }
  if (state.refused && move.seals && !move.refused) {
    state.refused = state.awaits_retry = false;
    if (state.fate == Fate::lingers) set_fate(state, Fate::leaves);
    retry_refused_page();
  }

  if (move.error && move.step == Step::expel) {
    if (move.new_slot && move.store != nullptr) swap_->recycle(*swap_->revoke(move.page));
    const bool wanted_again = residency_->find(move.page) != no_frame;
    set_fate(state, wanted_again ? Fate::stays : Fate::stuck);
    if (!wanted_again) stuck_order_.push_back(move.page);
    const bool is_news = !last_write_failure_;
    last_write_failure_ = describe(move);
    return is_news ? last_write_failure_ : std::nullopt;
  }

  switch (move.step) {
    case Step::expel:
      if (move.store != nullptr) {
        residency_->count(move.page, &Stats::writebacks);
        if (stuck_ == 0) last_write_failure_.reset();
      }
      vacate(*move.area, move.page, state);
      break;
    case Step::clean:
      if (move.error) break;
      residency_->count(move.page, &Stats::flushed_pages);
      state.dirty = state.writable;
      if (state.fate == Fate::stuck) set_fate(state, Fate::leaves);
      break;
    case Step::hide:
    case Step::fetch:
      state.place = Place::stashed;
      state.writable = false;
      if (move.error) vacate(*move.area, move.page, state);
      break;
    default:
      if (move.step == Step::show) stash_.release(state.slot);
      state.place = Place::mapped;
      state.writable = move.writable;
      state.dirty |= state.writable;
      if (move.error) vacate(*move.area, move.page, state);
  }
  return std::nullopt;
}

void PageLedger::note_refusal(const PageMove& move, PageState& state) {
  if (move.step == Step::hide) stash_.release(state.slot);
  if (move.new_slot && move.store != nullptr) swap_->recycle(*swap_->revoke(move.page));
  if (state.fate == Fate::leaves) {
    set_fate(state, residency_->find(move.page) != no_frame ? Fate::stays : Fate::lingers);
  }
  state.awaits_retry = true;
  if (state.refused) return;
  state.refused = true;
  refused_order_.push_back(move.page);
  residency_->count(move.page, &Stats::widenings);
}

void PageLedger::retry_refused_page() {
  while (!refused_order_.empty()) {
    const PageId page = refused_order_.front();
    refused_order_.pop_front();
    const auto found = states_.find(page);
    if (found == states_.end() || !found->second.refused) continue;
    refused_order_.push_back(page);
    found->second.awaits_retry = false;
    if (found->second.fate == Fate::lingers) set_fate(found->second, Fate::leaves);
    stale_.push_back(page);
    return;
  }
}

void PageLedger::vacate(const Area& area, PageId page, PageState& state) {
  if (state.place == Place::stashed) stash_.release(state.slot);
  sweeper_.remove(area, area.address_of(page));
  set_fate(state, Fate::stays);
  states_.erase(page);
}

void PageLedger::forget(const Area& area, PageId page) {
  const auto found = states_.find(page);
  if (found != states_.end()) vacate(area, page, found->second);
}

void PageLedger::set_fate(PageState& state, Fate fate) {
  leaving_ -= state.fate == Fate::leaves ? 1 : 0;
  stuck_ -= state.fate == Fate::stuck ? 1 : 0;
  lingering_ -= state.fate == Fate::lingers ? 1 : 0;
  state.fate = fate;
  lingering_ += fate == Fate::lingers ? 1 : 0;
  leaving_ += fate == Fate::leaves ? 1 : 0;
  stuck_ += fate == Fate::stuck ? 1 : 0;
  if (stuck_ == 0 && !stuck_order_.empty()) stuck_order_.clear();
}

bool PageLedger::retry_stuck_page() {
  while (!stuck_order_.empty()) {
    const PageId page = stuck_order_.front();
    stuck_order_.pop_front();
    const auto found = states_.find(page);
    if (found == states_.end() || found->second.fate != Fate::stuck) continue;
    set_fate(found->second, Fate::leaves);
    stale_.push_back(page);
    return true;
  }
  return false;
}

MaybeFailure PageLedger::why_stuck() const {
  return stuck_ > 0 ? last_write_failure_ : std::nullopt;
}

Failure PageLedger::describe(const PageMove& failed) const {
  Failure failure{ErrorKind::io};
  failure.message << (failed.reads() ? "cannot read " : "cannot write ")
                  << (failed.area->store ? failed.area->store_name : swap_->name());
  if (failed.store != nullptr) failure.message << " at offset " << failed.offset;
  failure.message << ": " << failed.error;
  if (!failed.reads()) failure.message << "; the page stays in memory";
  return failure;
}

}  // namespace faultline
