#pragma once

#include <array>

#include "policies/rehearsal/tape.hpp"

namespace faultline {

/// How long a page is kept after a reference on the tape. The tape's window hides the hits that
/// follow one, so a page that goes at once may miss again; but one that stays takes a frame. This
/// learns both costs from the evictions, for each kind of reference, and chooses the cheapest hold.
class HoldTimes {
 public:
  using Place = Tape::Place;

  explicit HoldTimes(std::pmr::memory_resource* memory) : evicted_early_(memory) {}

  /// In references, from 1 to the tape's window.
  [[nodiscard]] Place after(const Tape& tape, Place reference) const;
  void on_eviction(const Tape& tape, PageId page, Place now, std::size_t frames);
  /// An evicted page was still in use.
  void on_return(PageId page);
  /// The nearest next use of a recent victim. Keeping one more page for that long costs a miss.
  [[nodiscard]] double horizon() const { return horizon_; }

 private:
  static constexpr std::size_t steps = 10;

  struct Outcomes {
    double evictions = 0;
    double returns = 0;
  };
  struct Kind {
    std::array<Outcomes, steps> by_age{};
    std::size_t best_step = 0;
  };

  static Place age_at_step(const Tape& tape, std::size_t step);
  void choose_step(const Tape& tape, Kind& kind) const;

  std::array<Kind, 3> kinds_{};
  PageMap<Outcomes*> evicted_early_;
  double horizon_ = Tape::longest;
};

}  // namespace faultline
