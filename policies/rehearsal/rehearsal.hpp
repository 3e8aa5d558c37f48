#pragma once

#include <atomic>
#include <deque>

#include "policies/rehearsal/hold_times.hpp"
#include "policies/rehearsal/place_finder.hpp"
#include "policies/rehearsal/rehearsed_min.hpp"

namespace faultline {

/// How the faults of a run went, in all of its processes. A page that was read ahead stands for the
/// fault that it saved.
struct RehearsalCounts {
  std::atomic<std::int64_t> followed = 0;
  std::atomic<std::int64_t> strayed = 0;

  /// It is 1 before the first fault.
  [[nodiscard]] double share_followed() const;
};

/// What it points to must outlive the Rehearsal.
struct RehearsalOptions {
  Tape tape{};
  RehearsalCounts* counts = nullptr;
  bool reads_ahead = true;
  /// Whether a page can be made dirty before the program writes it. Unset, all can.
  std::function<bool(PageId)> can_write_ahead{};
  /// If given, it is kept true while the run has been off the tape for long.
  std::atomic<bool>* is_astray = nullptr;
};

/// Leads a Residency by the tape of an earlier run; docs/rehearsal.md describes how. The policy
/// hears the tape's references at a frontier ahead of the program, and the misses among them are
/// loaded there. Each trap tells where the program is. Not thread-safe.
class Rehearsal final : private FrameHolder, private ResidencyListener {
 public:
  static constexpr std::size_t most_early_loads = 256;

  /// Makes `residency` from `pool`. Throws Error.
  Rehearsal(RehearsalOptions options, std::optional<Residency>& residency, ResidencyOptions pool);

  /// Call this before the Residency hears of a reference that has reached the pager.
  void before_reference(PageId page);
  /// And this afterwards, while the page is pinned: it decides the loads ahead.
  void look_ahead();
  /// The simulator's load or store.
  void touch(PageId page, bool write);

  [[nodiscard]] bool reads_ahead() const { return reads_ahead_; }
  /// For a forked child, which has a tape of its own.
  void restart(const Tape& tape);

 private:
  using Place = Tape::Place;

  /// A page that is loaded for a reference which the program has not reached.
  struct EarlyLoad {
    Place place;
    bool is_marker;  ///< It is left unmapped, so that its trap reports progress.
  };

  void follow(PageId page, Tape::Places places, bool missed);
  void arrive(Place place, bool missed);
  void seek(Tape::Places places, bool missed);
  void take_up_at(Place place);
  void leave_tape();
  void pass_resident_page(Frame frame);
  bool load_at_frontier();
  [[nodiscard]] bool is_freed_first() const;
  [[nodiscard]] bool is_written_at_frontier() const;
  void hold_after(Place reference);
  void note_load();
  [[nodiscard]] std::size_t depth() const;
  [[nodiscard]] std::size_t loads_a_marker() const;
  bool holds(Frame frame) override;
  void on_remove(Frame frame, PageId page, Removal why) override;

  Bearings bearings_;
  RehearsalCounts* counts_;
  bool reads_ahead_;
  std::function<bool(PageId)> can_write_ahead_;
  Residency* residency_ = nullptr;
  RehearsedMin* min_ = nullptr;  // Null under an online policy.

  Place frontier_ = 0;  // The policy has heard the references before it.
  std::pmr::deque<EarlyLoad> early_;
  std::size_t loads_to_marker_ = 0;
  Random random_{1};

  double spare_loads_;    // What may still be wasted before the tape is left.
  double spare_returns_;  // The misses that may still be put down to the tape's window.
  std::size_t strays_in_a_row_ = 0;
  std::atomic<bool>* is_astray_;
  PlaceFinder finder_;
  HoldTimes holds_;
  double references_a_load_ = 1;
  Place last_load_ = 0;
};

}  // namespace faultline
