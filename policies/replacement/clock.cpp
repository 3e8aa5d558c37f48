#include "policies/replacement/parts/clock_face.hpp"
#include "policies/replacement/parts/prefetch_aware.hpp"
#include "policies/replacement/registry.hpp"

namespace faultline {
namespace {

class SecondChance : public Policy, public ClockFace {
 public:
  SecondChance(Pool& pool, Parameters& parameters)
      : pool_(&pool),
        loads_set_(parameters.choice("loaded", {"clear", "set"}) == 1),
        dial_(pool),
        referenced_(pool) {}

  void on_hit(Frame frame, const Reference&) override { referenced_[frame] = 1; }
  Frame choose_victim(const Reference*) override {
    for (;; dial_.move_to_back(dial_.front())) {
      const Frame frame = dial_.front();
      if (referenced_[frame] == 0 && pool_->evictable(frame)) return frame;
      referenced_[frame] = 0;
    }
  }
  void on_load(Frame frame, const Reference&) override {
    referenced_[frame] = loads_set_ ? 1 : 0;
    dial_.push_back(frame);
  }
  void on_remove(Frame frame, PageId, Removal) override { dial_.erase(frame); }

  [[nodiscard]] bool bit_of(Frame frame) const override { return referenced_[frame] != 0; }
  [[nodiscard]] Frame hand() const override { return dial_.front(); }

 private:
  const Pool* pool_;
  bool loads_set_;
  FrameList dial_;  // The hand is at the front.
  PerFrame<std::uint8_t> referenced_;
};

}  // namespace

extern const PolicyInfo clock_policy{
    .name = "clock",
    .summary = "evicts the oldest page not referenced since the hand last passed",
    .aliases = "second-chance",
    .parameters = "loaded=clear; or set, for the bit of a page that has just been loaded",
    .make = make_policy<PrefetchAware<SecondChance>>};

}  // namespace faultline
