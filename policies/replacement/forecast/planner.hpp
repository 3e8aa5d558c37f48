#pragma once

#include "policies/base/random.hpp"
#include "policies/replacement/forecast/predictor.hpp"
#include "policies/replacement/forecast/reuse_model.hpp"
#include "policies/replacement/forecast/shadow.hpp"

namespace faultline::forecast {

/// The shadow that runs `min` on a forecast: it evicts the page that is expected to wait longest.
class Planner final : public Shadow {
 public:
  Planner(PageTable& pages, History& history, const Room& room, std::pmr::memory_resource* memory);

  /// Learns from the reference just added to the history, whether or not the page is held.
  void on_use(PageIndex page);
  void on_forget(PageIndex page);

  [[nodiscard]] std::size_t size() const override { return held_.size(); }
  PageIndex choose_victim() override;
  void on_hit(PageIndex page) override;
  void on_load(PageIndex page) override;
  void on_remove(PageIndex page) override;

 private:
  /// How hard to look for one victim.
  struct Effort {
    std::size_t sampled;
    std::size_t carried;  // Runners-up of the last choice that are judged again.
    std::size_t precedents;
    unsigned least_matched;
  };
  static constexpr Effort thorough{32, 8, ContextIndex::most_precedents, 0};
  static constexpr Effort hasty{4, 3, 3, 1};

  /// Copies what the reuse model needs, so that a sample need not visit the scattered records.
  struct Held {
    Time last_use = never;
    PageIndex page = no_page;
    std::uint8_t kind = 0;
  };

  void gather_candidates(const Effort& effort);
  void nominate(std::size_t slot);
  void rank_candidates(std::size_t kept, std::span<const Precedent> precedents);
  [[nodiscard]] float log_wait(const Held& held, std::span<const Precedent> precedents);
  [[nodiscard]] Predictor::Forecast predict(const Held& held,
                                            std::span<const Precedent> precedents);
  void place_bet(std::span<const Precedent> precedents);

  PageTable& pages_;
  History& history_;
  const Room& room_;
  ReuseModel reuse_;
  Predictor predictor_;
  Random random_{0};  // Not the pool's, so that the seed changes nothing.

  std::pmr::vector<Held> held_;  // The page loaded last is at the back.
  // Slots of held_. Between choices, those of the last victim and its runners-up.
  std::pmr::vector<std::uint32_t> candidates_;
  std::size_t next_draw_ = 0;
  std::int64_t credit_;  // In votes.
};

}  // namespace faultline::forecast
