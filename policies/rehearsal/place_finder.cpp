#include "policies/rehearsal/place_finder.hpp"

#include <algorithm>

namespace faultline {
namespace {

constexpr int most_traps_skipped = 4;
constexpr Tape::Place furthest_reach = 1 << 16;
constexpr Tape::Place furthest_step_of_a_guess = 1 << 11;  // Each is checked at every trap.
constexpr int sure_score = 32;
constexpr int cost_of_a_surprise = 8;

}  // namespace

std::optional<int> traps_skipped(const Tape& tape, const Residency& residency, Tape::Place from,
                                 Tape::Place to) {
  if (to == Tape::nowhere || to > from + furthest_reach) return std::nullopt;
  int skipped = 0;
  for (; from < to; ++from) {
    if (tape.use_at(from) == Tape::Use::free) continue;
    const Frame frame = residency.find(tape.page_at(from));
    if ((frame == no_frame || !residency.mapped(frame)) && ++skipped > most_traps_skipped) {
      return std::nullopt;
    }
  }
  return skipped;
}

Tape::Place PlaceFinder::hear(const Tape& tape, const Residency& residency, Tape::Places places,
                              Tape::Place last_known) {
  Tape::Place found = Tape::nowhere;
  std::size_t kept = 0;
  for (Guess guess : std::span(guesses_).first(guess_count_)) {
    const Tape::Place next = tape.next_reference(places, guess.place + 1);
    const auto skipped = next - guess.place <= furthest_step_of_a_guess
                             ? traps_skipped(tape, residency, guess.place + 1, next)
                             : std::nullopt;
    if (skipped) {
      guess = {next, std::min(guess.score + 1 - *skipped * cost_of_a_surprise, sure_score)};
      if (guess.score == sure_score && found == Tape::nowhere) found = next;
    } else {
      guess.score -= tape.may_hide_use(places, guess.place) ? 1 : cost_of_a_surprise;
    }
    if (guess.score >= 0) guesses_[kept++] = guess;
  }
  guess_count_ = kept;
  if (kept == 0) guess_afresh(places, last_known);
  return found;
}

// Half of the guesses are the next places. A page may have many more, which take turns.
void PlaceFinder::guess_afresh(Tape::Places places, Tape::Place last_known) {
  const auto next =
      static_cast<std::size_t>(std::ranges::lower_bound(places, last_known) - places.begin());
  guess_count_ = std::min(guesses_.size(), places.size());
  const std::size_t leap = random_.below(places.size() - guess_count_ + 1);
  for (std::size_t i = 0; i < guess_count_; ++i) {
    guesses_[i] = {places[(next + i + (i < guesses_.size() / 2 ? 0 : leap)) % places.size()]};
  }
}

}  // namespace faultline
