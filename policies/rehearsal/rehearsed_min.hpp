#pragma once

#include "policies/rehearsal/tape.hpp"
#include "policies/replacement/parts/frame_heap.hpp"

namespace faultline {

/// Where a run stands on its tape.
struct Bearings {
  Tape tape;
  bool on_tape = true;
  Tape::Place place = 0;  ///< The program is known to have come this far.
  /// The page that the policy hears of next is needed until the program reaches this place.
  Tape::Place needed_until = 0;
};

/// `min` for a run that follows a tape: of the pages that are not needed just now, it evicts the
/// one whose next use is furthest away. Off the tape it is `lru`.
class RehearsedMin final : public Policy {
 public:
  RehearsedMin(Pool& pool, const Bearings& bearings, bool may_see_hits);

  [[nodiscard]] bool uses_hits() const override { return may_see_hits_; }
  void on_hit(Frame frame, const Reference& reference) override;
  Frame choose_victim(const Reference* incoming) override;
  void on_load(Frame frame, const Reference& reference) override;
  void on_remove(Frame frame, PageId page, Removal why) override;

  /// Whether some page can go that is not needed just now.
  [[nodiscard]] bool has_spare_page();
  /// Ranks every page afresh, after a jump on the tape. One is needed for `hold` references after
  /// its last.
  void rank_again(Tape::Place hold);

 private:
  [[nodiscard]] Frame least_needed() const;
  void hold(Frame frame, Tape::Place until);
  void unrank(Frame frame);

  Pool* pool_;
  const Bearings* bearings_;
  bool may_see_hits_;
  FrameList by_recency_;
  // Each frame is in one of these two: by the end of its hold, or by its next use.
  FrameHeap<Tape::Place> needed_;
  FrameHeap<Tape::Place, std::greater<>> spare_;
  PerFrame<std::uint8_t> is_spare_;
};

}  // namespace faultline
