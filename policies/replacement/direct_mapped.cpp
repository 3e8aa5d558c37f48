#include "policies/base/page_map.hpp"
#include "policies/base/random.hpp"
#include "policies/replacement/parts/two_queues.hpp"
#include "policies/replacement/registry.hpp"

namespace faultline {
namespace {

// A page whose place is wanted while it is pinned, or after a resize, stays on as displaced, and is
// the first to go when a frame is needed.
class DirectMapped final : public Policy {
 public:
  DirectMapped(Pool& pool, Parameters& parameters)
      : pool_(&pool),
        modulo_(parameters.choice("placement", {"random", "modulo"}) == 1),
        salt_(pool.random_below(~std::uint64_t{0})),
        places_(pool.capacity()),
        occupants_(pool.memory()),
        placed_(pool),
        displaced_(pool) {}

  [[nodiscard]] bool uses_hits() const override { return false; }
  [[nodiscard]] bool evicts_unasked() const override { return true; }
  void on_miss(const Reference& reference) override {
    const Frame occupant = occupant_for(reference.page);
    if (pool_->evictable(occupant)) pool_->evict(occupant);
  }
  Frame choose_victim(const Reference*) override { return first_evictable_of(displaced_, placed_); }
  void on_load(Frame frame, const Reference& reference) override {
    placed_.push_back(frame);
    occupy(frame, reference.page);
  }
  void on_remove(Frame frame, PageId page, Removal) override {
    if (occupant_for(page) != frame) return displaced_.erase(frame);
    occupants_.erase(place_of(page));
    placed_.erase(frame);
  }
  void on_resize() override {
    places_ = pool_->capacity();
    occupants_.clear();
    for (Frame frame = placed_.front(); frame != no_frame; frame = placed_.next(frame)) {
      occupy(frame, pool_->page_in(frame));
    }
  }

 private:
  // A salted hash is a draw made once for each page that needs no memory.
  [[nodiscard]] std::uint64_t place_of(PageId page) const {
    return (modulo_ ? page : mix64(mix64(page) ^ salt_)) % places_;
  }

  [[nodiscard]] Frame occupant_for(PageId page) const {
    const auto found = occupants_.find(place_of(page));
    return found == occupants_.end() ? no_frame : found->second;
  }

  void occupy(Frame frame, PageId page) {
    const auto [entry, was_free] = occupants_.try_emplace(place_of(page), frame);
    if (was_free) return;
    placed_.erase(entry->second);
    displaced_.push_back(entry->second);
    entry->second = frame;
  }

  Pool* pool_;
  bool modulo_;
  std::uint64_t salt_;
  std::size_t places_;
  PageMap<Frame> occupants_;  // By place.
  FrameList placed_;
  FrameList displaced_;
};

}  // namespace

extern const PolicyInfo direct_mapped_policy{
    .name = "direct-mapped",
    .summary = "gives each page one frame, and evicts whatever is in it",
    .parameters = "placement=random; or modulo",
    .randomised = true,
    .make = make_policy<DirectMapped>};

}  // namespace faultline
