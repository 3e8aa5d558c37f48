#pragma once

#include "policies/replacement/forecast/clues.hpp"

namespace faultline::forecast {

/// Learns the rate at which pages are used at each age, given the clues of their last use. Each
/// clue selects a row of weights, one for each bin of ages, and the rows add up to the logarithms
/// of the rates: a Poisson regression, trained as the waits go by.
class ReuseModel {
 public:
  explicit ReuseModel(std::pmr::memory_resource* memory);

  /// Ages are told apart from this one up to 65,536 times as much.
  void set_least_age(Time age) { per_least_age_ = 1 / static_cast<float>(age); }

  /// Every page is given a rate of use beyond the one learnt, which shrinks as this grows from 0.
  /// It favours young pages, as LRU does.
  void set_confidence(float confidence);

  /// A wait that does not teach is only forecast.
  void begin_wait(Wait& wait, const std::array<Clue, clues_per_use>& clues, bool teaches) const;
  /// Learns that a wait has ended in a use.
  void end_wait(Wait& wait, Time age);
  /// Learns that a wait is still going on. Without this, every page would seem sure to come back.
  void prolong_wait(Wait& wait, Time age);

  /// Log2 of the time that a page must be held for each hit it can be expected to bring.
  [[nodiscard]] float log_wait(const Wait& wait, Time age) const;

 private:
  static constexpr std::size_t bins = 32;  // Two an octave.

  /// The bin of an age, and as a fraction how far it is through that.
  [[nodiscard]] float place_of(Time age) const;
  void learn(Wait& wait, float place, bool used);

  std::pmr::vector<std::int16_t> weights_;
  float per_least_age_ = 1;
  float least_rate_;
};

}  // namespace faultline::forecast
