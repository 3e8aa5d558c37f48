#include "runtime/pager/pages/page_ledger.hpp"

#include <algorithm>

namespace faultline {
namespace {

constexpr std::size_t transfer_buffer_bytes = std::size_t{256} << 10;
constexpr std::size_t frames_for_each_buffered_page = 16;

bool is_buffered(Fate fate) { return fate == Fate::drains || fate == Fate::early; }

}  // namespace

PageLedger::PageLedger(Residency& residency, const RegionTable& regions, BackingTable& backings,
                       const PageDropper& dropper, std::size_t page_size)
    : residency_(&residency),
      regions_(&regions),
      backings_(&backings),
      largest_buffer_size_(std::max<std::size_t>(1, transfer_buffer_bytes / page_size)),
      stash_(page_size, residency.memory()),
      sweeper_(dropper, residency.memory()),
      states_(residency.memory()),
      unsettled_(residency.memory()),
      stuck_order_(residency.memory()),
      kernel_pinned_order_(residency.memory()) {}

PageState PageLedger::state_of(PageId page) const {
  const auto found = states_.find(page);
  return found == states_.end() ? PageState{} : found->second;
}

void PageLedger::on_load(Frame, const Reference& reference) {
  unsettled_.push_back(reference.page);
  const auto found = states_.find(reference.page);
  if (found == states_.end()) return;
  // One that drains is written all the same, so that no count depends on the writers' pace.
  if (found->second.fate == Fate::drains) set_fate(found->second, Fate::leaves);
  if (found->second.fate >= Fate::stuck) set_fate(found->second, Fate::stays);
}

void PageLedger::on_remove(Frame, PageId page, Removal why) {
  const auto found = states_.find(page);
  if (why == Removal::discarded || found == states_.end()) return;
  found->second.awaits_retry = false;
  set_fate(found->second, Fate::leaves);
  unsettled_.push_back(page);
}

Step PageLedger::next_step(PageId page, PageState state) const {
  if (state.fate == Fate::leaves) return Step::expel;
  const Frame frame = residency_->find(page);
  if (frame == no_frame) return Step::none;
  if (!residency_->mapped(frame)) {
    if (state.place == Place::stashed || state.awaits_retry) return Step::none;
    if (state.place == Place::absent) return Step::fetch;
    // One that cannot be copied to the stash is clean, so it can be read into it afresh.
    return regions_->is_readable(regions_->owning(page)->address_of(page)) ? Step::hide
                                                                           : Step::expel;
  }
  if (state.place != Place::mapped) return state.place == Place::absent ? Step::load : Step::show;
  return !state.writable && residency_->dirty(frame) ? Step::unprotect : Step::none;
}

PageTask PageLedger::claim(PageId page, Step step, bool in_background) {
  PageTask task{.step = step, .page = page, .region = regions_->owning(page)};
  task.address = task.region->address_of(page);
  PageState& state = states_[page];
  if (step == Step::hide || step == Step::fetch) state.slot = stash_.acquire();
  if (step == Step::hide || step == Step::fetch || state.place == Place::stashed) {
    task.stashed = stash_.data(state.slot);
  }
  state.busy = true;
  state.in_background = in_background;
  if (step == Step::show && state.fate == Fate::early) set_fate(state, Fate::stays);
  task.watches = step == Step::hide && state.fate == Fate::stays;

  if (step >= Step::load) {
    task.writable = state.fate != Fate::early && residency_->dirty(residency_->find(page));
  } else if (step == Step::clean) {
    // A system call may be filling a pinned page, so that stays writable, and dirty.
    const Frame frame = residency_->find(page);
    const bool pinned = frame != no_frame && residency_->pinned(frame);
    task.writable = state.writable && pinned;
    if (frame != no_frame && !pinned) residency_->mark_clean(frame);
  }
  task.seals = step < Step::load && state.writable && !task.writable;

  if (task.reads()) {
    sweeper_.add(*task.region, task.address);
    task.stored = backings_->source_of(page, task.address);
  } else if (state.dirty && (step == Step::expel || step == Step::clean)) {
    task.stored = backings_->destination_of(page, task.address);
    if (task.stored.store == nullptr)
      task.error = std::make_error_code(std::errc::no_space_on_device);
  }
  return task;
}

MaybeFailure PageLedger::commit(const PageTask& task) {
  PageState& state = states_.find(task.page)->second;
  state.busy = state.in_background = false;
  if (task.seals) state.writable = task.writable;
  if (task.kernel_pinned && task.step != Step::clean) {
    note_kernel_pin(task, state);
    return std::nullopt;
  }
  if (state.kernel_pinned && task.seals && !task.kernel_pinned) {
    state.kernel_pinned = state.awaits_retry = false;
    if (state.fate == Fate::lingers) set_fate(state, Fate::leaves);
    retry_kernel_pinned_page();
  }

  if (task.error && task.step == Step::expel) {
    backings_->abandon(task.page, task.stored);
    const bool wanted_again = residency_->find(task.page) != no_frame;
    set_fate(state, wanted_again ? Fate::stays : Fate::stuck);
    if (!wanted_again) stuck_order_.push_back(task.page);
    const bool is_news = !last_write_failure_;
    last_write_failure_ = describe(task);
    return is_news ? last_write_failure_ : std::nullopt;
  }

  switch (task.step) {
    case Step::expel:
      if (task.stored.store != nullptr) {
        count_write(task, state, &Stats::writebacks);
        slowness_ = std::clamp(slowness_ + (task.wrote_slowly ? 1 : -1), 0, 2 * slow_streak);
        if (stuck_ == 0) last_write_failure_.reset();
      }
      vacate(*task.region, task.page, state);
      break;
    case Step::clean:
      if (task.error) break;
      count_write(task, state, &Stats::flushed_pages);
      state.dirty = state.writable;
      if (state.fate == Fate::stuck) set_fate(state, Fate::leaves);
      break;
    case Step::hide:
    case Step::fetch:
      state.place = Place::stashed;
      state.writable = false;
      if (task.error) vacate(*task.region, task.page, state);
      break;
    default:
      if (task.step == Step::show) stash_.release(state.slot);
      state.place = Place::mapped;
      state.writable = task.writable;
      state.dirty |= state.writable;
      if (task.error) vacate(*task.region, task.page, state);
  }
  return std::nullopt;
}

void PageLedger::count_write(const PageTask& task, PageState& state,
                             std::uint64_t Stats::*counter) {
  if (!state.write_is_counted) residency_->count(task.page, counter);
  state.write_is_counted = false;
}

std::size_t PageLedger::buffer_size() const {
  return std::min(largest_buffer_size_, residency_->capacity() / frames_for_each_buffered_page);
}

PageTask PageLedger::claim_early(PageId page) {
  set_fate(states_[page], Fate::early);
  return claim(page, Step::fetch, true);
}

void PageLedger::dismiss(PageId page) {
  set_fate(states_.find(page)->second, Fate::leaves);
  unsettled_.push_back(page);
}

void PageLedger::let_drain(PageId page) {
  PageState& state = states_.find(page)->second;
  if (!state.write_is_counted) residency_->count(page, &Stats::writebacks);
  state.write_is_counted = true;
  set_fate(state, Fate::drains);
}

void PageLedger::note_kernel_pin(const PageTask& task, PageState& state) {
  if (task.step == Step::hide) stash_.release(state.slot);
  backings_->abandon(task.page, task.stored);
  if (state.fate == Fate::leaves) {
    set_fate(state, residency_->find(task.page) != no_frame ? Fate::stays : Fate::lingers);
  }
  state.awaits_retry = true;
  if (state.kernel_pinned) return;
  state.kernel_pinned = true;
  kernel_pinned_order_.push_back(task.page);
  residency_->count(task.page, &Stats::widenings);
}

void PageLedger::retry_kernel_pinned_page() {
  while (!kernel_pinned_order_.empty()) {
    const PageId page = kernel_pinned_order_.front();
    kernel_pinned_order_.pop_front();
    const auto found = states_.find(page);
    if (found == states_.end() || !found->second.kernel_pinned) continue;
    kernel_pinned_order_.push_back(page);
    found->second.awaits_retry = false;
    if (found->second.fate == Fate::lingers) set_fate(found->second, Fate::leaves);
    unsettled_.push_back(page);
    return;
  }
}

void PageLedger::vacate(const PagedRegion& region, PageId page, PageState& state) {
  if (state.place == Place::stashed) stash_.release(state.slot);
  sweeper_.remove(region, region.address_of(page));
  set_fate(state, Fate::stays);
  states_.erase(page);
}

void PageLedger::forget(const PagedRegion& region, PageId page) {
  const auto found = states_.find(page);
  if (found != states_.end()) vacate(region, page, found->second);
}

void PageLedger::set_fate(PageState& state, Fate fate) {
  leaving_ -= state.fate == Fate::leaves ? 1 : 0;
  stuck_ -= state.fate == Fate::stuck ? 1 : 0;
  lingering_ -= state.fate == Fate::lingers ? 1 : 0;
  buffered_ -= is_buffered(state.fate) ? 1U : 0U;
  state.fate = fate;
  buffered_ += is_buffered(fate) ? 1U : 0U;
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
    unsettled_.push_back(page);
    return true;
  }
  return false;
}

MaybeFailure PageLedger::why_stuck() const {
  return stuck_ > 0 ? last_write_failure_ : std::nullopt;
}

Failure PageLedger::describe(const PageTask& failed) {
  Failure failure{ErrorKind::io};
  failure.message << (failed.reads() ? "cannot read " : "cannot write ")
                  << failed.stored.store_name;
  if (failed.stored.store != nullptr) failure.message << " at offset " << failed.stored.offset;
  failure.message << ": " << failed.error;
  if (!failed.reads()) failure.message << "; the page stays in memory";
  return failure;
}

}  // namespace faultline
