#include "policies/residency/residency.hpp"

#include <algorithm>

#include "policies/base/finally.hpp"
#include "policies/prefetch/registry.hpp"
#include "policies/replacement/registry.hpp"

namespace faultline {
namespace {

std::size_t checked_capacity(std::size_t frames) {
  if (frames >= 1 && frames <= max_frames) return frames;
  throw Error(ErrorKind::invalid_argument, "a pool needs from 1 to " + std::to_string(max_frames) +
                                               " frames, not " + std::to_string(frames));
}

}  // namespace

Residency::Residency(ResidencyOptions options)
    : memory_(options.memory),
      capacity_(checked_capacity(options.frames)),
      counts_writebacks_(options.counts_writebacks),
      tracking_(options.tracking),
      future_(options.future),
      can_prefetch_(std::move(options.can_prefetch)),
      random_(options.seed),
      policy_name_(options.policy),
      frames_(memory_),
      slots_(memory_),
      free_frames_(memory_),
      window_(*this),
      listeners_(memory_),
      predicted_(memory_),
      prefetch_batch_(memory_),
      prefetcher_(create_prefetcher(options.prefetch, *this)),
      policy_(create_policy(options.policy, *this, options.make_policy)) {
  if (tracking_.mode == Tracking::Mode::automatic) {
    tracking_.mode = policy_->uses_hits() ? Tracking::Mode::adaptive : Tracking::Mode::none;
    if (options.is_recorded) tracking_.mode = Tracking::Mode::window;  // For other policies' sake.
  }
  if (tracking_.mode == Tracking::Mode::none && policy_->uses_hits()) {
    throw Error(ErrorKind::invalid_argument,
                "policy " + policy_name_ +
                    " needs to see hits, which tracking \"none\" hides; use declared, exact, "
                    "window or adaptive");
  }
}

Residency::~Residency() = default;

// A simulation is little else than this call, so all that it calls is inlined.
[[gnu::flatten]] void Residency::touch(PageId page, bool write) {
  const Frame frame = find(page);
  if (frame != no_frame && tracking_.mode == Tracking::Mode::declared) declare(frame, write);
  trap(frame, page, write);
}

Residency::Trap Residency::trap(Frame frame, PageId page, bool write) {
  if (frame == no_frame) {
    if (!is_guided_) watch_budget_.on_load(capacity_);
    frame = miss({page, write}, nullptr);
    count(page, &Stats::miss_faults);
    predict(frame, Sighting::miss);
    return Trap::miss;
  }
  if (!slots_[frame].mapped) {
    count(page, &Stats::hit_faults);
    const Sighting sighting = hit(frame, {page, write});
    slots_[frame].dirty |= write;
    map(frame);
    predict(frame, sighting);
    return Trap::hit;
  }
  if (!write || slots_[frame].dirty) return Trap::none;
  slots_[frame].dirty = true;
  count(page, &Stats::write_faults);
  for (ResidencyListener* listener : listeners_) listener->on_first_write(page);
  return Trap::first_write;
}

void Residency::declare(Frame frame, bool write) {
  predict(frame, hit(frame, {slots_[frame].page, write}));
}

Frame Residency::request(PageId page, bool write, FrameHolder* holder) {
  const Frame frame = find(page);
  if (frame == no_frame) return miss({page, write}, holder);
  hit(frame, {page, write});
  slots_[frame].dirty |= write;
  if (!slots_[frame].mapped) map(frame);
  return frame;
}

void Residency::foresee_hit(Frame frame, bool write, bool to_be_mapped) {
  Slot& slot = slots_[frame];
  tell_policy_of_hit(frame, {slot.page, write});
  const bool is_shown = to_be_mapped && !slot.mapped;
  if (!is_shown && (slot.dirty || !write)) return;
  slot.dirty |= write;
  if (is_shown) map(frame);
  for (ResidencyListener* listener : listeners_) listener->on_prepare(slot.page);
}

bool Residency::foresee_miss(const Reference& reference, bool to_be_mapped, FrameHolder* holder) {
  if (can_prefetch_ && !can_prefetch_(reference.page)) return false;
  const Frame frame = admit(reference, holder);
  if (frame == no_frame) return false;
  count(reference.page, &Stats::prefetches);
  slots_[frame].dirty = reference.write;
  slots_[frame].awaits_use = !to_be_mapped;
  if (!to_be_mapped) return true;
  count_unobserved_prefetch(reference.page);
  map(frame);
  return true;
}

void Residency::tell_policy_of_hit(Frame frame, const Reference& reference) {
  undo_postponed_miss();
  in_use_ = frame;
  const Finally release([this] { in_use_ = no_frame; });
  policy_->on_hit(frame, reference);
}

Sighting Residency::hit(Frame frame, const Reference& reference) {
  count(reference.page, &Stats::references);
  if (!is_guided_) tell_policy_of_hit(frame, reference);
  for (ResidencyListener* listener : listeners_) listener->on_reference(frame, reference, false);
  if (!slots_[frame].awaits_use) return Sighting::hit;
  slots_[frame].awaits_use = false;
  if (cold_) cold_->on_use(reference.page);
  if (slots_[frame].counts_use) count(reference.page, &Stats::prefetches_used);
  return Sighting::prefetch_used;
}

Frame Residency::miss(const Reference& reference, FrameHolder* holder) {
  const Frame frame = admit(reference, holder);
  if (frame == no_frame) return no_frame;
  count(reference.page, &Stats::references);
  count(reference.page, &Stats::misses);
  count_if_cold(reference.page);
  slots_[frame].dirty = reference.write;
  map(frame);
  for (ResidencyListener* listener : listeners_) listener->on_reference(frame, reference, true);
  return frame;
}

void Residency::count_if_cold(PageId page) {
  if (!cold_) return;
  if (listeners_.empty()) return cold_->on_miss(page);
  if (!cold_->is_cold_miss(page)) return;
  for (ResidencyListener* listener : listeners_) listener->on_cold_miss();
}

bool Residency::make_room(const Reference& reference, FrameHolder* holder) {
  if (!has_room()) {
    throw Error(ErrorKind::pool_exhausted, "all " + std::to_string(capacity_) +
                                               " frames are pinned; release a pin or enlarge the "
                                               "pool");
  }
  Frame victim = no_frame;
  if (postponed_ && postponed_->reference.page == reference.page && evictable(postponed_->victim)) {
    victim = postponed_->victim;
    postponed_.reset();
  } else {
    undo_postponed_miss();
    policy_->on_miss(reference);
    if (resident() < capacity_) return true;
    victim = policy_->choose_victim(&reference);
  }
  if (holder != nullptr && evictable(victim) && holder->holds(victim)) {
    postponed_ = {reference, victim};
    return false;
  }
  evict(victim);
  return true;
}

// A policy is never interrupted within a miss. So before it hears of anything else, the miss is
// played out for its benefit alone, and reversed: the new page is discarded and the victim returns.
void Residency::undo_postponed_miss() {
  if (!postponed_) [[likely]] {
    return;
  }
  const Reference incoming = postponed_->reference;
  const Frame frame = postponed_->victim;
  postponed_.reset();
  const auto take_out = [&](Removal why) {
    slots_[frame].occupied = false;
    frames_.erase(slots_[frame].page, frame);
    policy_->on_remove(frame, slots_[frame].page, why);
  };
  const auto put_in = [&](const Reference& reference) {
    slots_[frame].page = reference.page;
    slots_[frame].occupied = true;
    frames_.insert(reference.page, frame);
    policy_->on_load(frame, reference);
  };
  const Reference returning{.page = slots_[frame].page, .speculative = true};
  take_out(Removal::evicted);
  put_in(incoming);
  take_out(Removal::discarded);
  policy_->on_miss(returning);
  put_in(returning);
}

Frame Residency::admit(const Reference& reference, FrameHolder* holder) {
  if (!make_room(reference, holder)) return no_frame;
  Frame frame = frame_limit();
  if (free_frames_.empty()) {
    slots_.emplace_back();
  } else {
    frame = free_frames_.back();
    free_frames_.pop_back();
  }
  slots_[frame] = {.page = reference.page, .occupied = true};
  frames_.insert(reference.page, frame);
  stats_.peak_resident_frames = std::max<std::uint64_t>(stats_.peak_resident_frames, resident());
  {
    in_use_ = frame;
    const Finally release([this] { in_use_ = no_frame; });
    policy_->on_load(frame, reference);
  }
  for (ResidencyListener* listener : listeners_) listener->on_load(frame, reference);
  return frame;
}

void Residency::evict(Frame frame) {
  if (!evictable(frame)) [[unlikely]] {
    const std::string what = frame == no_frame ? "no frame"
                             : occupied(frame)
                                 ? "frame " + std::to_string(frame) + ", whose page is pinned"
                                 : "frame " + std::to_string(frame) + ", whose page is absent";
    throw Error(ErrorKind::policy, "policy " + policy_name_ + " chose to evict " + what +
                                       "; a victim must satisfy Pool::evictable");
  }
  count(slots_[frame].page, &Stats::evictions);
  if (slots_[frame].dirty && counts_writebacks_) count(slots_[frame].page, &Stats::writebacks);
  remove(frame, Removal::evicted);
}

void Residency::discard(PageId page) {
  if (const Frame frame = find(page); frame != no_frame) remove(frame, Removal::discarded);
  if (cold_) cold_->on_free(page, 1);
}

void Residency::announce_discard(PageId first, std::uint64_t count) {
  if (cold_) cold_->on_free(first, count);
  for (ResidencyListener* listener : listeners_) listener->on_discard(first, count);
}

void Residency::remove(Frame frame, Removal why) {
  undo_postponed_miss();
  const Slot slot = slots_[frame];
  if (slot.awaits_use && slot.counts_use) count(slot.page, &Stats::prefetches_unused);
  if (slot.in_window) window_.erase(frame);
  if (slot.pins > 0) --pinned_frames_;
  slots_[frame] = {};
  frames_.erase(slot.page, frame);
  free_frames_.push_back(frame);
  policy_->on_remove(frame, slot.page, why);
  for (ResidencyListener* listener : listeners_) listener->on_remove(frame, slot.page, why);
}

void Residency::predict(Frame frame, Sighting sighting) {
  if (!prefetcher_ || is_guided_) return;
  predicted_.clear();
  prefetcher_->observe(slots_[frame].page, sighting, predicted_);
  if (predicted_.empty()) return;
  pin(frame);
  const Finally release([&] { unpin(frame); });
  prefetch(predicted_);
}

void Residency::prefetch(std::span<const PageId> pages) {
  // The batch is pinned while it is admitted, so that a later page cannot push out an earlier one.
  const Finally release([this] {
    for (const Frame frame : prefetch_batch_) unpin(frame);
    prefetch_batch_.clear();
  });
  const std::size_t most = (capacity_ - pinned_frames_ + 1) / 2;
  for (const PageId page : pages.first(std::min(most, pages.size()))) {
    Frame frame = find(page);
    if (frame == no_frame) {
      if (can_prefetch_ && !can_prefetch_(page)) continue;
      frame = admit({.page = page, .speculative = true}, nullptr);
      count(page, &Stats::prefetches);
      watch_budget_.on_load(capacity_);
      // Where hits are not all watched, a trap to see its use would undo what the prefetch saved.
      const bool observed =
          tracking_.mode != Tracking::Mode::none && tracking_.mode != Tracking::Mode::adaptive;
      if (!observed || !tracking_.hides_pages()) map(frame);
      slots_[frame].awaits_use = observed;
      if (!observed) count_unobserved_prefetch(page);
    }
    pin(frame);
    prefetch_batch_.push_back(frame);
  }
}

// Its first touch would go unseen, so it is taken to have happened.
void Residency::count_unobserved_prefetch(PageId page) {
  count(page, &Stats::prefetches_unobserved);
  if (cold_) cold_->on_use(page);
}

bool Residency::shed() {
  if (resident() == pinned_frames_) return false;
  undo_postponed_miss();
  evict(policy_->choose_victim(nullptr));
  return true;
}

void Residency::resize(std::size_t frames) {
  if (checked_capacity(frames) < pinned_frames_) {
    throw Error(ErrorKind::pool_exhausted, "cannot shrink the pool to " + std::to_string(frames) +
                                               " frames while " + std::to_string(pinned_frames_) +
                                               " are pinned");
  }
  undo_postponed_miss();
  while (resident() > frames) evict(policy_->choose_victim(nullptr));
  capacity_ = frames;
  policy_->on_resize();
}

void Residency::map(Frame frame) {
  slots_[frame].mapped = true;
  if (!tracking_.hides_pages()) return;
  slots_[frame].in_window = true;
  window_.push_back(frame);
  for (std::size_t due = hides_due(); due > 0; --due) {
    Slot& oldest = slots_[window_.front()];
    window_.erase(window_.front());
    oldest.in_window = false;
    if (oldest.pins > 0 || oldest.keeps > 0) continue;
    oldest.mapped = false;
    if (tracking_.mode == Tracking::Mode::adaptive) watch_budget_.on_hide();
    for (ResidencyListener* listener : listeners_) listener->on_hide(oldest.page);
  }
}

// A page that outstayed its turn goes back as the oldest, to be hidden when the next is mapped.
void Residency::return_to_window(Frame frame) {
  Slot& slot = slots_[frame];
  if (!tracking_.hides_pages() || !slot.mapped || slot.in_window) return;
  if (slot.pins > 0 || slot.keeps > 0) return;
  slot.in_window = true;
  window_.push_front(frame);
}

void Residency::pin(Frame frame) {
  if (slots_[frame].pins++ == 0) ++pinned_frames_;
}

void Residency::unpin(Frame frame) {
  if (--slots_[frame].pins > 0) return;
  --pinned_frames_;
  return_to_window(frame);
}

void Residency::release_mapped(Frame frame) {
  --slots_[frame].keeps;
  return_to_window(frame);
}

std::size_t Residency::hides_due() const {
  if (is_guided_) return 0;
  if (tracking_.mode == Tracking::Mode::adaptive) {
    return watch_budget_.hides_due(window_.size(), resident(), capacity_);
  }
  return window_.size() - std::min(window_.size(), window_size());
}

std::size_t Residency::window_size() const {
  return tracking_.window_size(capacity_,
                               std::max<std::size_t>(earlier_peak_, stats_.peak_resident_frames));
}

Tracking Residency::tracking() const {
  if (tracking_.is_percentage) return tracking_;
  return {tracking_.mode, tracking_.mode == Tracking::Mode::window ? window_size() : 0};
}

PageId Residency::page_in(Frame frame) const {
  if (occupied(frame)) return slots_[frame].page;
  throw Error(ErrorKind::policy, "policy " + policy_name_ + " asked for the page in frame " +
                                     std::to_string(frame) + ", which is empty");
}

void Residency::restart_counts() {
  earlier_peak_ = std::max<std::size_t>(earlier_peak_, stats_.peak_resident_frames);
  stats_ = {.peak_resident_frames = resident()};
  if (cold_) cold_->restart_count();
  for (Slot& slot : slots_) slot.counts_use = false;
}

Stats Residency::stats() const {
  Stats stats = stats_;
  stats.resident_frames = resident();
  return stats;
}

Stats Residency::final_stats() const {
  Stats last = stats();
  last.prefetches_unused = last.prefetches - last.prefetches_used - last.prefetches_unobserved;
  return last;
}

void Residency::count(PageId page, std::uint64_t Stats::*counter) {
  ++(stats_.*counter);
  for (ResidencyListener* listener : listeners_) listener->on_count(page, counter);
}

}  // namespace faultline
