#pragma once

#include "policies/base/random.hpp"
#include "policies/replacement/forecast/pace.hpp"
#include "policies/replacement/forecast/predictor.hpp"
#include "policies/replacement/forecast/reuse_model.hpp"
#include "policies/replacement/forecast/shadow.hpp"

namespace faultline::forecast {

/// The shadow that runs `min` on a forecast: it evicts the page that is expected to wait longest.
class Planner final : public Shadow {
 public:
  Planner(PageTable& pages, History& history, const Room& room, std::pmr::memory_resource* memory);

  /// These add a use to the history and learn from it, whether or not the page is held. What the
  /// second needs is fetched from memory while the shadows deal with the use in between.
  void begin_use(PageIndex page);
  void end_use(PageIndex page);
  void on_forget(PageIndex page);
  /// The further it is ahead of LRU, in pools' worths of misses, the more it trusts its forecasts.
  void set_standing(float standing) { reuse_.set_confidence(standing); }

  [[nodiscard]] std::size_t size() const override { return held_.size(); }
  PageIndex choose_victim() override;
  void on_hit(PageIndex page) override;
  void on_load(PageIndex page) override;
  void on_remove(PageIndex page) override;

 private:
  /// How hard to look for one victim.
  struct Effort {
    std::size_t runs;     // Of slots, each of which gives one candidate.
    std::size_t carried;  // Runners-up of the last choice that are judged again.
    std::size_t precedents;
    unsigned least_matched;
    bool trusts_notes;
  };
  static constexpr std::size_t most_carried = 8;
  static constexpr Effort exhaustive{32, most_carried, ContextIndex::most_precedents, 0, false};
  static constexpr Effort thorough{12, 4, ContextIndex::most_precedents, 0, false};
  static constexpr Effort hasty{2, 2, 2, 1, true};
  static constexpr Effort least{1, 0, 0, 0, true};

  /// Has a note of the reuse model's last forecast, so that a search need not visit the records.
  struct Held {
    PageIndex page = no_page;
    float log_wait = 0;
    Time expiry = never;
  };

  [[nodiscard]] Time age_of(const Page& page) const { return history_.now() - page.last_use; }
  [[nodiscard]] Time spared_age() const { return std::max(room_.burst, room_.blind_age); }
  PageIndex& used_at(Time time);
  void review_a_record();
  void review_a_note();
  void renew_note(Held& held);

  [[nodiscard]] const Effort& affordable_effort() const;
  void gather_candidates(const Effort& effort);
  void nominate(std::size_t slot);
  void rank_candidates(std::size_t kept, std::span<const Precedent> precedents);
  [[nodiscard]] Predictor::Forecast predict(const Held& held,
                                            std::span<const Precedent> precedents) const;
  void place_bet(std::span<const Precedent> precedents);

  PageTable& pages_;
  History& history_;
  const Room& room_;
  ClueFinder clues_;
  ReuseModel reuse_;
  Predictor predictor_;
  Random random_{0};  // Not the pool's, so that the seed changes nothing.

  std::pmr::vector<Held> held_;
  // Slots of held_. Between choices, those of the last victim and its runners-up.
  std::pmr::vector<std::uint32_t> candidates_;
  std::pmr::vector<PageIndex> recent_;  // A ring of the pages used last.
  std::size_t next_run_ = 0;
  std::size_t next_note_ = 0;
  PageIndex next_record_ = 0;
  bool youngest_won_ = false;  // In the last choice.
  Pace pace_;
};

}  // namespace faultline::forecast
