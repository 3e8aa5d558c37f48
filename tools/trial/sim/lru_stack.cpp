#include "tools/trial/sim/lru_stack.hpp"

#include <algorithm>
#include <utility>

namespace faultline::tools {

void LruStack::Tally::add(SizeIndex from, SizeIndex to, std::int64_t amount) {
  steps_[std::min(from, to)] += amount;
  steps_[to] -= amount;
}

std::vector<std::uint64_t> LruStack::Tally::totals() const {
  std::vector<std::uint64_t> totals(steps_.size() - 1);
  std::int64_t total = 0;
  for (std::size_t i = 0; i < totals.size(); ++i) {
    total += steps_[i];
    totals[i] = static_cast<std::uint64_t>(total);
  }
  return totals;
}

LruStack::Counts::Counts(std::size_t sizes)
    : misses(sizes), evictions(sizes), writebacks(sizes), write_faults(sizes), peaks(sizes) {}

LruStack::LruStack(std::vector<std::size_t> sizes)
    : sizes_(std::move(sizes)),
      beyond_(static_cast<SizeIndex>(sizes_.size())),
      resident_(beyond_),
      counts_(beyond_) {}

// A simulation is little else than this call, so all that it calls is inlined.
[[gnu::flatten]] void LruStack::touch(PageId page, bool write) {
  if (slots_.is_full()) compact();
  ++counts_.references;
  const auto [found, is_new] = entries_.try_emplace(page, Entry{.dirty_from = beyond_});
  Entry& entry = found->second;
  SizeIndex held_from = 0;
  if (is_new || !slots_.is_top(entry.slot)) {
    if (is_new) cold_.on_miss(page);
    held_from = is_new ? beyond_ : count_writebacks(entry, slots_.depth_of(entry.slot));
    counts_.misses.add(0, held_from);
    counts_.evictions.add(0, vacate(is_new ? std::nullopt : std::optional(entry.slot), held_from));
    entry.slot = slots_.push();
  }
  if (write) counts_.write_faults.add(held_from, std::exchange(entry.dirty_from, 0));
}

// Makes room for a page that goes to the top from `slot`. Returns the first size that evicts none.
LruStack::SizeIndex LruStack::vacate(std::optional<Slot> slot, SizeIndex held_from) {
  const bool takes_hole = !holes_.empty() && (!slot || holes_.front() > *slot);
  if (slot && !takes_hole) {
    slots_.remove(*slot);
    return held_from;
  }
  // Below the stack, every frame is free.
  const SizeIndex has_room_from =
      first_reaching(takes_hole ? slots_.depth_of(holes_.front()) : slots_.size() + 1);
  if (takes_hole) {
    slots_.remove(holes_.front());
    std::ranges::pop_heap(holes_);
    holes_.pop_back();
  }
  if (slot) {  // The pools that held the page keep their free frame.
    holes_.push_back(*slot);
    std::ranges::push_heap(holes_);
  }
  resident_.add(has_room_from, held_from);
  has_grown_ = has_grown_ || has_room_from < held_from;
  return has_room_from;
}

void LruStack::discard(PageId page) {
  cold_.on_free(page, 1);
  const auto found = entries_.find(page);
  if (found == entries_.end()) return;
  Entry& entry = found->second;
  note_peaks();
  resident_.add(count_writebacks(entry, slots_.depth_of(entry.slot)), beyond_, -1);
  holes_.push_back(entry.slot);
  std::ranges::push_heap(holes_);
  entries_.erase(found);
}

// It has no branch to mispredict, unlike std::lower_bound.
LruStack::SizeIndex LruStack::first_reaching(std::size_t depth) const {
  SizeIndex first = 0;
  for (SizeIndex left = beyond_; left > 1; left -= left / 2) {
    first += SizeIndex{sizes_[first + left / 2 - 1] < depth} * (left / 2);
  }
  return first + SizeIndex{sizes_[first] < depth};
}

// Nothing happens to a page as it sinks, so its write-backs are counted when it is next looked at.
// Returns the first size that still holds it.
LruStack::SizeIndex LruStack::count_writebacks(Entry& entry, std::size_t depth) {
  const SizeIndex held_from = first_reaching(depth);
  if (entry.dirty_from < held_from) {
    counts_.writebacks.add(std::exchange(entry.dirty_from, held_from), held_from);
  }
  return held_from;
}

void LruStack::note_peaks() {
  if (!std::exchange(has_grown_, false)) return;
  const std::vector<std::uint64_t> resident = resident_.totals();
  for (SizeIndex i = 0; i < beyond_; ++i)
    counts_.peaks[i] = std::max(counts_.peaks[i], resident[i]);
}

// Renumbers the slots, counts the write-backs so far, and forgets what is below the largest pool.
[[gnu::noinline]] void LruStack::compact() {
  const auto kept = static_cast<Slot>(std::min<std::size_t>(slots_.size(), sizes_.back()));
  for (auto next = entries_.begin(); next != entries_.end();) {
    const auto at = next++;
    const Slot depth = slots_.depth_of(at->second.slot);
    if (at->second.dirty_from < beyond_) count_writebacks(at->second, depth);
    at->second.slot = kept - depth;
    if (depth > kept) entries_.erase(at);
  }
  std::erase_if(holes_, [&](Slot hole) { return slots_.depth_of(hole) > kept; });
  for (Slot& hole : holes_) hole = kept - slots_.depth_of(hole);
  std::ranges::make_heap(holes_);
  slots_ = StackSlots(kept, 3 * kept + 1024);
}

void LruStack::restart_counts() {
  compact();
  counts_ = Counts(beyond_);
  cold_.restart_count();
  has_grown_ = true;
}

std::vector<Stats> LruStack::stats() {
  compact();
  note_peaks();
  std::vector<Stats> all(beyond_, {.references = counts_.references});
  const auto fill = [&](std::uint64_t Stats::*count, const std::vector<std::uint64_t>& totals) {
    for (SizeIndex i = 0; i < beyond_; ++i) all[i].*count = totals[i];
  };
  fill(&Stats::misses, counts_.misses.totals());
  fill(&Stats::miss_faults, counts_.misses.totals());
  fill(&Stats::write_faults, counts_.write_faults.totals());
  fill(&Stats::evictions, counts_.evictions.totals());
  fill(&Stats::writebacks, counts_.writebacks.totals());
  fill(&Stats::resident_frames, resident_.totals());
  fill(&Stats::peak_resident_frames, counts_.peaks);
  return all;
}

}  // namespace faultline::tools
