#include "policies/rehearsal/hold_times.hpp"

#include <algorithm>

namespace faultline {
namespace {

constexpr double evictions_remembered = 4096;
constexpr double growth_of_horizon_a_pool = 4;
constexpr double steepest_fall_of_horizon = 0.9;
// It is a load too, but one for which the program waits.
constexpr double cost_of_a_return = 1.25;
// An age of which little is known looks safe, so it gets tried.
constexpr double harmless_evictions_assumed = 8;

/// By how soon the page came back after it last left the window: at once, soon or late.
std::size_t kind_of(const Tape& tape, Tape::Place reference) {
  const Tape::Place previous = Tape::last_before(tape.places_like(reference), reference);
  if (previous == Tape::nowhere) return 2;
  const double windows = static_cast<double>(reference - previous) / tape.window();
  return windows <= 1.25 ? 0 : windows <= 4 ? 1 : 2;
}

}  // namespace

Tape::Place HoldTimes::age_at_step(const Tape& tape, std::size_t step) {
  constexpr std::array<std::uint64_t, steps + 1> shares{0, 1, 3, 8, 16, 32, 48, 64, 96, 112, 128};
  return static_cast<Place>(
      std::max<std::uint64_t>(1, tape.window() * shares[step] / shares.back()));
}

Tape::Place HoldTimes::after(const Tape& tape, Place reference) const {
  return age_at_step(tape, kinds_[kind_of(tape, reference)].best_step);
}

void HoldTimes::on_eviction(const Tape& tape, PageId page, Place now, std::size_t frames) {
  const Tape::Places places = tape.places_of(page);
  const Place next = tape.next_use(places, now);
  horizon_ = std::clamp<double>(
      next != Tape::nowhere ? next - now + 1 : Tape::longest, horizon_ * steepest_fall_of_horizon,
      horizon_ * (1 + growth_of_horizon_a_pool / static_cast<double>(frames)));
  evicted_early_.erase(page);
  const Place last = Tape::last_before(places, now);
  if (last == Tape::nowhere) return;

  Kind& kind = kinds_[kind_of(tape, last)];
  for (Outcomes& outcomes : kind.by_age) {
    outcomes.evictions *= 1 - 1 / evictions_remembered;
    outcomes.returns *= 1 - 1 / evictions_remembered;
  }
  std::size_t step = 0;
  while (step < steps && age_at_step(tape, step + 1) <= now - last) ++step;
  if (step < steps) ++(evicted_early_[page] = &kind.by_age[step])->evictions;
  choose_step(tape, kind);
}

void HoldTimes::on_return(PageId page) {
  const auto found = evicted_early_.find(page);
  if (found != evicted_early_.end()) ++found->second->returns;
}

void HoldTimes::choose_step(const Tape& tape, Kind& kind) const {
  kind.best_step = steps;
  double least = tape.window() / horizon_;
  double risk = 0;
  for (std::size_t step = steps; step-- > 0;) {
    const Outcomes& outcomes = kind.by_age[step];
    risk = std::max(risk, outcomes.returns / (outcomes.evictions + harmless_evictions_assumed));
    const double cost = cost_of_a_return * risk + age_at_step(tape, step) / horizon_;
    if (cost >= least) continue;
    least = cost;
    kind.best_step = step;
  }
}

}  // namespace faultline
