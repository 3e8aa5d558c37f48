#include "policies/replacement/parts/clock_face.hpp"
#include "policies/replacement/parts/prefetch_aware.hpp"
#include "policies/replacement/registry.hpp"

namespace faultline {
namespace {

class Sieve : public Policy, public ClockFace {
 public:
  explicit Sieve(Pool& pool) : pool_(&pool), by_arrival_(pool), visited_(pool) {}

  void on_hit(Frame frame, const Reference&) override { visited_[frame] = 1; }
  Frame choose_victim(const Reference*) override {
    for (;; hand_ = by_arrival_.next(hand_)) {
      if (hand_ == no_frame) hand_ = by_arrival_.front();
      if (visited_[hand_] == 0 && pool_->evictable(hand_)) return hand_;
      visited_[hand_] = 0;
    }
  }
  void on_load(Frame frame, const Reference&) override {
    visited_[frame] = 0;
    by_arrival_.push_back(frame);
  }
  void on_remove(Frame frame, PageId, Removal) override {
    if (frame == hand_) hand_ = by_arrival_.next(frame);
    by_arrival_.erase(frame);
  }

  [[nodiscard]] bool bit_of(Frame frame) const override { return visited_[frame] != 0; }
  [[nodiscard]] Frame hand() const override {
    return hand_ != no_frame ? hand_ : by_arrival_.front();
  }

 private:
  const Pool* pool_;
  FrameList by_arrival_;
  PerFrame<std::uint8_t> visited_;
  Frame hand_ = no_frame;
};

}  // namespace

extern const PolicyInfo sieve_policy{
    .name = "sieve",
    .summary = "like clock, but a page that is spared keeps its place in the queue",
    .make = make_policy<PrefetchAware<Sieve>>};

}  // namespace faultline
