// `forecast` runs three shadow pools on the references and keeps the real one in step with
// whichever misses least. docs/forecast.md describes it.
#include <utility>

#include "policies/replacement/forecast/blind_spot.hpp"
#include "policies/replacement/forecast/election.hpp"
#include "policies/replacement/forecast/planner.hpp"
#include "policies/replacement/registry.hpp"

namespace faultline::forecast {
namespace {

// A tiny pool gains too little from taking a first pass for a loop, and a large one takes the risk
// only if it knows that next to nothing has been reused.
constexpr std::size_t least_frames_for_lirs = 100;
constexpr std::uint64_t most_reuses_in_a_scan = 16;

// Only the first of a page's references in quick succession is a use: it is the long waits that
// matter. The planner cannot evict a page meanwhile, which is this share of the pool.
constexpr std::size_t frames_per_use_of_a_burst = 32;

class ForecastPolicy final : public Policy {
 public:
  explicit ForecastPolicy(Pool& pool)
      : pool_(pool),
        pages_(pool),
        history_(pool.memory()),
        planner_(pages_, history_, room_, pool.memory()),
        lirs_(pages_, history_, room_),
        lru_(pages_),
        contenders_{{{&planner_, 1, FrameList(pool)},
                     {&lirs_, 2, FrameList(pool)},
                     {&lru_, 4, FrameList(pool)}}},
        slots_(pool),
        unwanted_(pool),
        unused_(pool) {}

  void on_hit(Frame frame, const Reference&) override {
    const PageIndex page = slots_[frame].page;
    if (slots_[frame].unused) {
      unlist(frame);
      list(frame, false);
    } else if (page != latest_) {
      blind_spot_.on_hit(gap_of(page));
    }
    use(page);
  }

  void on_miss(const Reference& reference) override {
    incoming_ = record_of(reference.page);
    if (reference.speculative) return;
    election_.on_real_miss();
    if (pages_[incoming_].last_use != never) blind_spot_.on_miss(gap_of(incoming_), room_.frames);
    use(incoming_);
  }

  Frame choose_victim(const Reference*) override {
    if (!std::exchange(has_filled_, true) && may_be_a_loop()) election_.start_with_lirs();
    const Frame unused = unused_.first_evictable();
    if (unused != no_frame && loads_ - slots_[unused].load >= pool_.capacity() / 2) return unused;
    if (const Frame frame = safe_victim(); frame != no_frame) return frame;
    // The leader has a page to spare unless that is pinned, or the pool is shrinking.
    Contender& leader = contenders_[election_.leader()];
    for (;;) {
      // In a loop, the page that was given up last is the last to come back.
      const Frame frame = election_.leader() == Election::lru ? leader.spare.first_evictable()
                                                              : leader.spare.last_evictable();
      if (frame != no_frame) return frame;
      if (leader.shadow->size() == 0) return unused;
      drop(leader, leader.shadow->choose_victim());
    }
  }

  void on_load(Frame frame, const Reference& reference) override {
    pages_[incoming_].frame = frame;
    slots_[frame] = {.load = ++loads_, .page = incoming_};
    list(frame, reference.speculative);
  }

  void on_remove(Frame frame, PageId, Removal why) override {
    const PageIndex page = slots_[frame].page;
    unlist(frame);
    pages_[page].frame = no_frame;
    if (why == Removal::discarded) forget(page);
  }

  void on_resize() override {
    for (Contender& contender : contenders_) trim(contender, pool_.capacity());
  }

 private:
  struct Contender {
    Shadow* shadow;
    std::uint8_t bit;  // In Page::holders.
    FrameList spare;   // Resident pages that the shadow does not hold.
  };

  struct Slot {
    std::uint64_t load = 0;
    PageIndex page = no_page;
    bool unused = false;
    bool unwanted = false;
  };

  [[nodiscard]] Time gap_of(PageIndex page) { return history_.now() + 1 - pages_[page].last_use; }

  [[nodiscard]] bool holds(const Contender& contender, PageIndex page) {
    return (pages_[page].holders & contender.bit) != 0;
  }

  PageIndex record_of(PageId id) {
    if (const PageIndex known = pages_.find(id); known != no_page) return known;
    if (const PageIndex old = pages_.surplus(history_.now()); old != no_page) forget(old);
    return pages_.add(id);
  }

  void forget(PageIndex page) {
    for (Contender& contender : contenders_) {
      if (holds(contender, page)) drop(contender, page);
    }
    planner_.on_forget(page);
    pages_.erase(page);
    if (page == latest_) latest_ = no_page;
  }

  void use(PageIndex page) {
    if (page == latest_) return;
    latest_ = page;
    if (pages_[page].last_use != never) ++reuses_;
    room_.frames = std::max<std::size_t>(1, pool_.capacity() - unused_.size());
    room_.blind_age = blind_spot_.age(room_.frames);
    room_.hidden_age = blind_spot_.hidden_age(room_.frames);
    room_.traps = pool_.hides_hits();
    room_.burst = std::max<Time>(1, pool_.capacity() / frames_per_use_of_a_burst);
    const bool is_new_use = pages_[page].last_use == never || gap_of(page) > room_.burst;
    if (is_new_use) planner_.begin_use(page);
    Election::ByRunner<bool> missed{};
    Election::ByRunner<std::size_t> spare{};
    for (std::size_t runner = 0; runner < contenders_.size(); ++runner) {
      Contender& contender = contenders_[runner];
      missed[runner] = !holds(contender, page);
      if (missed[runner]) {
        admit(contender, page);
      } else if (is_new_use || runner == Election::lru) {
        contender.shadow->on_hit(page);
      }
      spare[runner] = contender.spare.size();
    }
    if (is_new_use) {
      planner_.end_use(page);
      pages_[page].last_use = history_.now();
    }
    if (missed == Election::ByRunner<bool>{}) return;
    election_.on_shadow_miss(missed, spare, room_);
    room_.is_gaining = election_.is_gaining();
    planner_.set_standing(election_.planner_standing(room_.frames));
  }

  void admit(Contender& contender, PageIndex page) {
    trim(contender, room_.frames - 1);
    contender.shadow->on_load(page);
    pages_[page].holders |= contender.bit;
    if (const Frame frame = pages_[page].frame; frame != no_frame) {
      contender.spare.erase(frame);
      set_unwanted(frame, false);
    }
  }

  void trim(Contender& contender, std::size_t pages) {
    while (contender.shadow->size() > pages) drop(contender, contender.shadow->choose_victim());
  }

  void drop(Contender& contender, PageIndex page) {
    contender.shadow->on_remove(page);
    pages_[page].holders ^= contender.bit;
    const Frame frame = pages_[page].frame;
    if (frame == no_frame || slots_[frame].unused) return;
    contender.spare.push_back(frame);
    set_unwanted(frame, !holds(contenders_[Election::planner], page) &&
                            !holds(contenders_[Election::lru], page));
  }

  void set_unwanted(Frame frame, bool unwanted) {
    if (std::exchange(slots_[frame].unwanted, unwanted) == unwanted) return;
    unwanted ? unwanted_.push_back(frame) : unwanted_.erase(frame);
  }

  // Each page that LRU holds and the pool does not can cost one miss beyond LRU's, and there are as
  // many of them as LRU has spares. When the pool cannot afford another, it evicts a spare: the
  // newest, so that those which it has long kept for the leader can still pay. Otherwise no_frame.
  [[nodiscard]] Frame safe_victim() const {
    const FrameList& spare = contenders_[Election::lru].spare;
    if (election_.leader() == Election::lru || election_.can_afford(spare.size(), pool_.capacity()))
      return no_frame;
    const Frame unwanted = unwanted_.first_evictable();
    return unwanted != no_frame ? unwanted : spare.last_evictable();
  }

  // Nothing tells the shadows apart when the pool first fills. If it filled with little reuse, seen
  // or unseen, this may be the first pass of a loop, of which LIRS keeps the start.
  [[nodiscard]] bool may_be_a_loop() const {
    const std::size_t frames = pool_.capacity();
    if (frames < least_frames_for_lirs || blind_spot_.suspected(frames)) return false;
    if (frames <= Election::most_frames_for_a_guess) return reuses_ < 4 * frames;
    return reuses_ <= most_reuses_in_a_scan && !pool_.hides_hits();
  }

  // A resident page is either in unused_, or a spare of each shadow that does not hold it.
  void list(Frame frame, bool unused) {
    slots_[frame].unused = unused;
    if (unused) return unused_.push_back(frame);
    for (Contender& contender : contenders_) {
      if (!holds(contender, slots_[frame].page)) contender.spare.push_back(frame);
    }
  }

  void unlist(Frame frame) {
    set_unwanted(frame, false);
    if (slots_[frame].unused) return unused_.erase(frame);
    for (Contender& contender : contenders_) {
      if (!holds(contender, slots_[frame].page)) contender.spare.erase(frame);
    }
  }

  Pool& pool_;
  Room room_;
  PageTable pages_;
  History history_;
  BlindSpot blind_spot_;
  Planner planner_;
  LirsShadow lirs_;
  LruShadow lru_;
  Election::ByRunner<Contender> contenders_;
  Election election_;
  bool has_filled_ = false;
  PerFrame<Slot> slots_;
  FrameList unwanted_;  // Resident pages that both the planner and LRU have given up.
  // Speculative pages that have had no reference. The shadows know nothing of them but leave room.
  FrameList unused_;
  std::uint64_t loads_ = 0;
  std::uint64_t reuses_ = 0;
  PageIndex incoming_ = no_page;
  PageIndex latest_ = no_page;
};

}  // namespace
}  // namespace faultline::forecast

namespace faultline {

extern const PolicyInfo forecast_policy{
    .name = "forecast",
    .summary = "evicts the page whose next use is forecast to be furthest away",
    .cost = "O(1) amortised",
    .make = make_policy<forecast::ForecastPolicy>};

}  // namespace faultline
