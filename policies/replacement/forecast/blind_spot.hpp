#pragma once

#include "policies/replacement/forecast/pages.hpp"

namespace faultline::forecast {

/// Under `window` tracking, the pages seen last are used without any hit being reported, so they
/// look like the best victims just when they are the worst. That shows as misses on pages younger
/// than any that has had a hit. A loop has no such misses, and may still evict its newest page.
class BlindSpot {
 public:
  void on_hit(Time gap) { shortest_hit_gap_ = std::min(shortest_hit_gap_, gap); }

  void on_miss(Time gap, std::size_t frames) {
    if (gap < shortest_hit_gap_ && gap < frames / 2) reach_ = std::max(reach_, 2 * gap);
  }

  /// Whether there have been hits, but none on a young page.
  [[nodiscard]] bool suspected(std::size_t frames) const {
    return shortest_hit_gap_ != no_hit && shortest_hit_gap_ > frames / 8;
  }

  /// Pages younger than this may be in use.
  [[nodiscard]] Time age(std::size_t frames) const {
    return std::min<Time>({reach_, shortest_hit_gap_, frames / 8});
  }

  /// Hits on pages younger than this seem to be hidden. No window is as long as the pool.
  [[nodiscard]] Time hidden_age(std::size_t frames) const {
    return suspected(frames) && shortest_hit_gap_ < frames ? shortest_hit_gap_ : 0;
  }

 private:
  static constexpr Time no_hit = std::numeric_limits<Time>::max();

  Time shortest_hit_gap_ = no_hit;
  Time reach_ = 0;
};

}  // namespace faultline::forecast
