#pragma once

#include <faultline/policy.hpp>

#include <algorithm>
#include <array>
#include <bit>

#include "policies/base/random.hpp"

namespace faultline {

/// A count-min sketch: it tells how often a page was counted, up to 15, and can only err upwards.
class FrequencySketch {
 public:
  explicit FrequencySketch(const Pool& pool) : counters_(counters_per_page, pool.memory()) {}

  /// Makes room for that many pages. If it has to grow, it forgets all counts.
  void reserve(std::size_t pages) {
    const std::size_t needed = counters_per_page * std::bit_ceil(pages);
    if (counters_.size() < needed) counters_.assign(needed, 0);
  }

  [[nodiscard]] unsigned estimate(PageId page) const {
    std::uint8_t least = most;
    for (const std::size_t place : places_of(page)) least = std::min(least, counters_[place]);
    return least;
  }

  /// Returns false if the page's count could go no higher.
  bool count(PageId page) {
    if (estimate(page) == most) return false;
    for (const std::size_t place : places_of(page)) {
      if (counters_[place] < most) ++counters_[place];
    }
    return true;
  }

  void halve() {
    for (std::uint8_t& counter : counters_) counter /= 2;
  }

 private:
  static constexpr std::size_t counters_per_page = 16;
  static constexpr std::uint8_t most = 15;

  [[nodiscard]] std::array<std::size_t, 4> places_of(PageId page) const {
    std::array<std::size_t, 4> places{};
    Random hashes(page);
    for (std::size_t& place : places) place = hashes.next() & (counters_.size() - 1);
    return places;
  }

  std::pmr::vector<std::uint8_t> counters_;  // A power of two.
};

}  // namespace faultline
