#pragma once

#include <array>

#include "policies/base/random.hpp"
#include "policies/rehearsal/tape.hpp"
#include "policies/residency/residency.hpp"

namespace faultline {

/// How many traps a program must have left out to get from one place to the other. Nothing if it
/// is more than a few.
std::optional<int> traps_skipped(const Tape& tape, const Residency& residency, Tape::Place from,
                                 Tape::Place to);

/// Finds where on its tape a run is that has left it. It guesses at the places of a page that has
/// trapped, and keeps the guesses that the following traps bear out.
class PlaceFinder {
 public:
  /// Hears of a trap. Returns its place once a guess is sure, preferring those just after
  /// `last_known`, and `nowhere` until then.
  Tape::Place hear(const Tape& tape, const Residency& residency, Tape::Places places,
                   Tape::Place last_known);
  void forget() { guess_count_ = 0; }

 private:
  struct Guess {
    Tape::Place place = 0;
    int score = 0;
  };

  void guess_afresh(Tape::Places places, Tape::Place last_known);

  std::array<Guess, 16> guesses_{};
  std::size_t guess_count_ = 0;
  Random random_{1};
};

}  // namespace faultline
