#include "policies/replacement/forecast/planner.hpp"

#include <bit>
#include <numeric>
#include <utility>

namespace faultline::forecast {
namespace {

// What renewing a note costs.
constexpr std::int64_t votes_per_note = 4;

// Up to this size, a careful choice can afford to look at most pages.
constexpr std::size_t small_pool = 64;
// In a larger one that sees all hits, precedents add too little to the reuse model for their time.
constexpr std::size_t largest_pool_for_precedents = 4096;
// In a rush, only some uses are learnt from or followed by a review.
constexpr Time uses_per_lesson = 4;
constexpr Time choices_per_look_at_youngest = 8;  // While another page wins.

constexpr std::size_t frames_per_slot_of_a_run = 64;
constexpr std::size_t longest_run = 32;
// A note expires when its page has grown older by this fraction.
constexpr Time ages_per_note = 8;
// A page whose hits are hidden is likely to be needed sooner than it seems.
constexpr float octaves_of_doubt = 1;
constexpr std::size_t fetched_ahead = 4;
constexpr std::size_t rivals = 3;

}  // namespace

Planner::Planner(PageTable& pages, History& history, const Room& room,
                 std::pmr::memory_resource* memory)
    : pages_(pages),
      history_(history),
      room_(room),
      clues_(pages, memory),
      reuse_(memory),
      predictor_(pages, history, memory),
      held_(memory),
      candidates_(memory),
      recent_(memory),
      pace_(room) {}

void Planner::begin_use(PageIndex page) {
  const bool precedents_pay = room_.frames <= largest_pool_for_precedents || room_.traps;
  if (precedents_pay && !pace_.is_rushed()) {
    history_.append(page, pages_[page], room_.frames);
  } else {
    history_.skip();
  }
  clues_.begin_use(pages_[page], room_.frames);
  reuse_.set_least_age(room_.burst);
  predictor_.on_use(page);
  used_at(history_.now()) = page;
  pace_.on_use();
}

void Planner::end_use(PageIndex page) {
  const bool teaches = !pace_.is_rushed() || random_.below(uses_per_lesson) == 0;
  Page& record = pages_[page];
  if (teaches) review_a_note();
  review_a_record();
  if (record.last_use != never) reuse_.end_wait(record.wait, age_of(record));
  reuse_.begin_wait(record.wait, clues_.end_use(record, history_.now()), teaches);
}

PageIndex& Planner::used_at(Time time) {
  const std::size_t place = time & (std::bit_ceil(room_.frames) - 1);
  if (place >= recent_.size()) recent_.resize(place + 1);
  return recent_[place];
}

void Planner::review_a_record() {
  if (++next_record_ >= pages_.records().size()) next_record_ = 0;
  Page& page = pages_[next_record_];
  if (page.last_use != never) reuse_.prolong_wait(page.wait, age_of(page));
}

void Planner::review_a_note() {
  if (held_.size() < 2 * frames_per_slot_of_a_run) return;  // No search goes by notes.
  if (++next_note_ >= held_.size()) next_note_ = 0;
  pages_.prefetch(held_[std::min(next_note_ + fetched_ahead, held_.size() - 1)].page);
  if (held_[next_note_].expiry <= history_.now()) renew_note(held_[next_note_]);
}

void Planner::renew_note(Held& held) {
  Page& page = pages_[held.page];
  const Time age = age_of(page);
  // The record of the page being used does not show that yet.
  if (age < spared_age() || held.page == used_at(history_.now())) {
    held = {held.page};
    return;
  }
  reuse_.prolong_wait(page.wait, age);
  held.log_wait = reuse_.log_wait(page.wait, age);
  if (age < room_.hidden_age) held.log_wait -= octaves_of_doubt;
  held.expiry = history_.now() + 1 + age / ages_per_note;
}

void Planner::on_forget(PageIndex page) {
  Page& record = pages_[page];
  if (record.last_use != never) reuse_.prolong_wait(record.wait, age_of(record));
  predictor_.on_forget(page);
}

void Planner::on_hit(PageIndex page) { held_[pages_[page].planner_slot] = {page}; }

void Planner::on_load(PageIndex page) {
  pages_[page].planner_slot = static_cast<std::uint32_t>(held_.size());
  held_.push_back({page});
}

void Planner::on_remove(PageIndex page) {
  const std::uint32_t slot = pages_[page].planner_slot;
  held_[slot] = held_.back();
  pages_[held_[slot].page].planner_slot = slot;
  held_.pop_back();
}

PageIndex Planner::choose_victim() {
  const Effort& effort = affordable_effort();
  gather_candidates(effort);
  const auto precedents = history_.find_precedents(effort.precedents, effort.least_matched);
  for (const std::uint32_t slot : candidates_) {
    if (!effort.trusts_notes || held_[slot].expiry <= history_.now()) renew_note(held_[slot]);
  }
  const auto votes = std::ssize(candidates_) * (std::ssize(precedents) + votes_per_note);
  pace_.on_choice(effort.trusts_notes ? 0 : votes);

  rank_candidates(effort.carried + 1, precedents);
  if (candidates_.size() > 1 && !precedents.empty()) place_bet(precedents);
  const PageIndex victim = held_[candidates_.front()].page;
  youngest_won_ = age_of(pages_[victim]) < 2 * spared_age();
  return victim;
}

const Planner::Effort& Planner::affordable_effort() const {
  if (pace_.is_rushed()) return least;
  if (!pace_.allows_care()) return hasty;
  return room_.frames <= small_pool ? exhaustive : thorough;
}

void Planner::gather_candidates(const Effort& effort) {
  if (held_.size() <= effort.runs + effort.carried) {
    candidates_.resize(held_.size());
    std::iota(candidates_.begin(), candidates_.end(), 0U);
    return;
  }
  if (!candidates_.empty()) candidates_.erase(candidates_.begin());
  if (candidates_.size() > effort.carried) candidates_.resize(effort.carried);
  std::erase_if(candidates_, [&](std::uint32_t slot) { return slot >= held_.size(); });

  const std::size_t length =
      std::clamp<std::size_t>(held_.size() / frames_per_slot_of_a_run, 1, longest_run);
  for (std::size_t runs = 0; runs < effort.runs; ++runs) {
    if (next_run_ >= held_.size()) next_run_ = 0;
    const std::size_t end = std::min(next_run_ + length, held_.size());
    std::size_t best = next_run_;
    for (float longest = 0; next_run_ < end; ++next_run_) {
      best = held_[next_run_].log_wait > longest ? next_run_ : best;
      longest = std::max(longest, held_[next_run_].log_wait);
    }
    nominate(best);
  }
  // In a loop that is larger than the pool, the best victim is the youngest that may go.
  const bool is_worth_a_look =
      !pace_.is_rushed() || youngest_won_ || history_.now() % choices_per_look_at_youngest == 0;
  if (is_worth_a_look && history_.now() > spared_age()) {
    const Time youngest = history_.now() - spared_age();
    pages_.prefetch(used_at(std::min(youngest + fetched_ahead, history_.now())));
    const std::uint32_t slot = pages_[used_at(youngest)].planner_slot;
    if (slot < held_.size()) nominate(slot);
  }
}

void Planner::nominate(std::size_t slot) {
  if (std::ranges::find(candidates_, slot) != candidates_.end()) return;
  candidates_.push_back(static_cast<std::uint32_t>(slot));
  pages_.prefetch(held_[slot].page);
}

// Waits and slots are packed into integers, which can be ordered without branches that a processor
// would mispredict.
void Planner::rank_candidates(std::size_t kept, std::span<const Precedent> precedents) {
  std::array<std::uint64_t, most_carried + 1> best{};
  for (const std::uint32_t slot : candidates_) {
    const Held& held = held_[slot];
    const bool has_votes = !precedents.empty() && held.expiry != never;
    const float wait =
        std::max(0.0F, has_votes ? predict(held, precedents).log_wait : held.log_wait);
    std::uint64_t key = std::uint64_t{std::bit_cast<std::uint32_t>(wait)} << 32 | slot;
    for (std::uint64_t& rank : std::span(best).first(kept)) {
      const std::uint64_t lower = rank < key ? rank : key;
      rank ^= key ^ lower;
      key = lower;
    }
  }
  candidates_.resize(std::min(kept, candidates_.size()));
  for (std::size_t rank = 0; rank < candidates_.size(); ++rank) {
    candidates_[rank] = static_cast<std::uint32_t>(best[rank]);
  }
}

Predictor::Forecast Planner::predict(const Held& held,
                                     std::span<const Precedent> precedents) const {
  return predictor_.predict(held.page, held.log_wait, precedents);
}

// Only the order of the best few victims matters, so only that is learnt from.
void Planner::place_bet(std::span<const Precedent> precedents) {
  const std::size_t rank = 1 + random_.below(std::min(rivals, candidates_.size() - 1));
  const Held& victim = held_[candidates_.front()];
  const Held& rival = held_[candidates_[rank]];
  if (pages_[victim.page].bet != 0 || pages_[rival.page].bet != 0) return;
  predictor_.bet(predict(victim, precedents), predict(rival, precedents));
}

}  // namespace faultline::forecast
