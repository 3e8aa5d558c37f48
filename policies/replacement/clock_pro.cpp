#include <algorithm>
#include <utility>

#include "policies/replacement/parts/page_list.hpp"
#include "policies/replacement/parts/prefetch_aware.hpp"
#include "policies/replacement/parts/two_queues.hpp"
#include "policies/replacement/registry.hpp"

namespace faultline {
namespace {

// Jiang, Chen and Zhang's one clock is kept as three queues, with a hand at the front of each: hot
// pages, resident cold pages, and pages in their test period. Places on the clock are numbered, so
// that the hot hand can tell which tests it has passed.
class ClockPro : public Policy {
 public:
  ClockPro(Pool& pool, Parameters& parameters)
      : pool_(&pool),
        ghost_share_(parameters.real("ghost", 2, 0, 100)),
        hot_(pool),
        cold_(pool),
        states_(pool),
        tests_(pool) {
    set_limits();
  }

  // A repeat of the latest reference belongs to the same use.
  void on_hit(Frame frame, const Reference&) override {
    if (std::exchange(latest_, frame) != frame) states_[frame].referenced = true;
  }

  Frame choose_victim(const Reference*) override {
    for (;;) {
      const Frame frame = cold_.first_evictable();
      if (frame == no_frame) return hot_.first_evictable();
      if (!std::exchange(states_[frame].referenced, false)) return frame;
      cold_.erase(frame);
      admit(frame, passes_test(pool_->page_in(frame)));
    }
  }

  void on_load(Frame frame, const Reference& reference) override {
    const bool filling = pool_->resident() + least_cold_ <= pool_->capacity();
    states_[frame] = {};
    latest_ = frame;
    if (tests_.contains(reference.page)) --ghosts_;
    admit(frame, passes_test(reference.page) || filling);
  }

  void on_remove(Frame frame, PageId page, Removal why) override {
    (states_[frame].hot ? hot_ : cold_).erase(frame);
    if (why == Removal::discarded) tests_.take(page);
    if (tests_.contains(page)) ++ghosts_;
    while (ghosts_ > share_of(*pool_, ghost_share_)) end_oldest_test();
  }

  void on_resize() override { set_limits(); }

 private:
  struct State {
    std::uint64_t place = 0;
    bool hot = false;
    bool referenced = false;
  };

  void set_limits() {
    const std::size_t frames = pool_->capacity();
    least_cold_ = std::min(frames, std::max<std::size_t>(2, frames / 100));
    most_cold_ = std::max(least_cold_, std::min(frames - least_cold_, frames * 99 / 100));
    cold_target_ = std::clamp(cold_target_, least_cold_, most_cold_);
  }

  // A page that is used during its test asks for more cold frames, and one that is not for fewer.
  void adapt(bool used) {
    cold_target_ = std::clamp(used ? cold_target_ + 1 : cold_target_ - 1, least_cold_, most_cold_);
  }

  void admit(Frame frame, bool hot) {
    const PageId page = pool_->page_in(frame);
    tests_.take(page);
    move_to_head(frame, hot);
    if (!hot) tests_.push_back(page, states_[frame].place);
    end_passed_tests();
  }

  void move_to_head(Frame frame, bool hot) {
    states_[frame] = {.place = ++places_, .hot = hot};
    (hot ? hot_ : cold_).push_back(frame);
  }

  // A page that was used in its test turns hot, if the hot hand makes room before it gets there.
  bool passes_test(PageId page) {
    if (!tests_.contains(page)) return false;
    adapt(true);
    while (hot_.size() + cold_target_ >= pool_->capacity()) {
      if (!demote_one_before(page)) return false;
    }
    return true;
  }

  bool demote_one_before(PageId tested) {
    while (!hot_.empty() && tests_.contains(tested)) {
      const Frame oldest = hot_.front();
      hot_.erase(oldest);
      move_to_head(oldest, states_[oldest].referenced);
      end_passed_tests();
      if (!states_[oldest].hot) return true;
    }
    return false;
  }

  void end_passed_tests() {
    while (!hot_.empty() && !tests_.empty() && tests_.front_value() < states_[hot_.front()].place) {
      end_oldest_test();
    }
  }

  void end_oldest_test() {
    const Frame frame = pool_->find(tests_.front());
    tests_.pop_front();
    if (frame == no_frame) --ghosts_;
    adapt(frame != no_frame && states_[frame].referenced);
  }

  const Pool* pool_;
  double ghost_share_;
  FrameList hot_;
  FrameList cold_;
  PerFrame<State> states_;
  PageList<std::uint64_t> tests_;  // With their places.
  std::size_t ghosts_ = 0;         // Absent pages among tests_.
  std::size_t least_cold_ = 0;
  std::size_t most_cold_ = 0;
  std::size_t cold_target_ = 0;
  std::uint64_t places_ = 0;
  Frame latest_ = no_frame;
};

}  // namespace

extern const PolicyInfo clock_pro_policy{
    .name = "clock-pro",
    .summary = "like lirs, but with reference bits and a share for new pages that adapts",
    .aliases = "clockpro",
    .parameters = "ghost=2",
    .make = make_policy<PrefetchAware<ClockPro>>};

}  // namespace faultline
