#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>

#include "policies/replacement/forecast/shadow.hpp"

namespace faultline::forecast {

/// Chooses the shadow that the real pool follows.
///
/// The planner and LRU take turns quickly, so that a change of phase that the planner gets wrong
/// costs little. LIRS keeps a different part of a loop from the planner, and changing over reloads
/// that part, so it is judged over a long time against the better of those two.
class Election {
 public:
  enum Runner : std::size_t { planner, lirs, lru };
  template <typename T>
  using ByRunner = std::array<T, 3>;

  /// A wrong guess can cost a pool's worth of misses, which is little up to this size.
  static constexpr std::size_t most_frames_for_a_guess = 512;

  [[nodiscard]] Runner leader() const { return lirs_leads_ ? lirs : favourite_; }
  void start_with_lirs() { lirs_leads_ = has_guessed_ = true; }
  void on_real_miss() { ++real_misses_; }

  /// Whether the real pool would still be within 3% of LRU after so many more misses of its own.
  /// A small pool, or one that began with a guess, is excused a pool's worth.
  [[nodiscard]] bool can_afford(std::size_t misses, std::size_t frames) const {
    const std::size_t excused = has_guessed_ || frames <= most_frames_for_a_guess ? frames : 0;
    return (real_misses_ + misses) * 100 <= lru_misses_ * (100 + most_percent) + excused * 100;
  }

  [[nodiscard]] bool is_gaining() const { return real_misses_ * 100 < lru_misses_ * 99; }

  /// The planner's lead over LRU in the long run, in pools' worths: from -1/4 to 1.
  [[nodiscard]] float planner_standing(std::size_t frames) const {
    return std::clamp(static_cast<float>(long_lead_) / static_cast<float>(frames), -0.25F, 1.0F);
  }

  /// `spare` counts the resident pages that each shadow does not hold.
  void on_shadow_miss(const ByRunner<bool>& missed, const ByRunner<std::size_t>& spare,
                      const Room& room) {
    const std::size_t frames = room.frames;
    const auto score = [&](std::int64_t& lead, Runner of, Runner over, std::size_t most) {
      const auto limit = static_cast<std::int64_t>(most);
      lead = std::clamp<std::int64_t>(lead + missed[over] - missed[of], -limit, limit);
    };
    lru_misses_ += missed[lru];
    const std::size_t longest_for_lirs = frames + 4 * longest_lead;
    score(lirs_lead_, lirs, favourite_, longest_for_lirs);
    score(planner_lead_, planner, lru, frames / frames_per_longer_lead + longest_lead);
    score(long_lead_, planner, lru, frames);
    long_lead_ = std::max(long_lead_, -static_cast<std::int64_t>(frames / 4));
    if (planner_lead_ >= least_lead) favourite_ = planner;
    if (planner_lead_ <= -least_lead) favourite_ = lru;

    const std::int64_t challenge = lirs_leads_ ? -lirs_lead_ : lirs_lead_;
    if (challenge <= least_lead + static_cast<std::int64_t>(cost_of_change(spare))) return;
    if (!lirs_leads_ && !can_follow_lirs(room)) return;
    lirs_leads_ = !lirs_leads_;
    // In a loop these two lead by turns, by up to a pool's worth, without either being better.
    if (leader() == planner) lirs_lead_ = -static_cast<std::int64_t>(longest_for_lirs);
  }

 private:
  static constexpr std::int64_t least_lead = 2;
  // A lead is counted only so far, so that the loser can come back.
  static constexpr std::size_t longest_lead = 16;
  static constexpr std::size_t frames_per_longer_lead = 1024;
  static constexpr std::size_t replacements_per_miss = 4;
  // Of misses beyond LRU's: LIRS is dismissed at the first, and the second is never passed.
  static constexpr std::uint64_t tolerated_percent = 2;
  static constexpr std::uint64_t most_percent = 3;

  // A pool that could follow LIRS only in part would lose the planner's pages for nothing. And LIRS
  // gives up young pages, whose hidden hits are missing from its count of misses.
  [[nodiscard]] bool can_follow_lirs(const Room& room) const {
    return can_afford(room.frames, room.frames) && !room.traps;
  }

  // Following a new leader replaces pages that might have brought hits, which its lead must cover.
  [[nodiscard]] std::size_t cost_of_change(const ByRunner<std::size_t>& spare) const {
    if (!lirs_leads_) return spare[lirs] / (favourite_ == planner ? 1 : replacements_per_miss);
    const bool losing = real_misses_ * 100 > lru_misses_ * (100 + tolerated_percent);
    return favourite_ == lru && losing ? 0 : spare[favourite_] / replacements_per_miss;
  }

  Runner favourite_ = lru;  // Of the planner and LRU.
  bool lirs_leads_ = false;
  bool has_guessed_ = false;
  std::int64_t planner_lead_ = 0;  // Over LRU.
  std::int64_t long_lead_ = 0;     // The same, counted further.
  std::int64_t lirs_lead_ = 0;     // Over the favourite.
  std::uint64_t real_misses_ = 0;
  std::uint64_t lru_misses_ = 0;
};

}  // namespace faultline::forecast
