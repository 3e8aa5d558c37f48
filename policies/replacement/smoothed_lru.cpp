#include <algorithm>

#include "policies/replacement/parts/model_follower.hpp"
#include "policies/replacement/parts/page_list.hpp"
#include "policies/replacement/registry.hpp"

namespace faultline {
namespace {

// A recency stack of k+j pages: the k-j youngest are resident, and j of the 2j in the band below.
// Mixing over j gives Reineke and Salinger's hit probabilities.
class SmoothedStack {
 public:
  static constexpr bool evicts_early = true;  // Placeholders hold frames at the start.
  static constexpr std::uint64_t half_the_pool = ~std::uint64_t{0};

  SmoothedStack(Pool& pool, std::uint64_t i) : pool_(&pool), young_(pool), band_(pool) {
    const std::size_t frames = pool.capacity();
    const std::uint64_t width = i == half_the_pool ? frames / 2 : std::min(i, frames - 1);
    const std::uint64_t j = (pool.random_below(2 * width + 1) + 1) / 2;
    young_limit_ = frames - j;
    placeholders_ = 2 * j;
    resident_placeholders_ = j;
  }

  std::optional<PageId> reference(PageId page) {
    young_.take(page);
    young_.push_back(page);
    if (young_.size() <= young_limit_) return std::nullopt;
    const PageId entering = young_.front();
    young_.pop_front();

    // The entering page takes over the residency of whichever page leaves the band.
    std::optional<bool> frame_is_free = band_.take(page);
    std::optional<PageId> last;
    if (!frame_is_free && placeholders_ > 0) {
      frame_is_free = drop_placeholder();
    } else if (!frame_is_free && !band_.empty()) {
      last = band_.front();
      frame_is_free = band_.take(*last);
    }
    if (frame_is_free) band_.push_back(entering, *frame_is_free);
    return frame_is_free.value_or(false) ? last : entering;
  }

 private:
  // Placeholders are never referenced, so they lie at the bottom in a uniformly random order, and
  // whether the last is resident can be drawn as it leaves.
  bool drop_placeholder() {
    const bool resident = pool_->random_below(placeholders_--) < resident_placeholders_;
    if (resident) --resident_placeholders_;
    return resident;
  }

  Pool* pool_;
  PageList<> young_;
  PageList<bool> band_;  // With whether each is resident.
  std::size_t young_limit_ = 0;
  std::uint64_t placeholders_ = 0;
  std::uint64_t resident_placeholders_ = 0;
};

struct SmoothedLru final : ModelFollower<SmoothedStack, std::uint64_t> {
  SmoothedLru(Pool& pool, Parameters& parameters)
      : ModelFollower(
            pool, parameters.integer("i", SmoothedStack::half_the_pool, 0, pool.capacity() - 1)) {}
};

}  // namespace

extern const PolicyInfo smoothed_lru_policy{
    .name = "smoothed-lru",
    .summary = "lru whose chance of a hit falls evenly between ages k-i and k+i",
    .parameters = "i=2; the default is half of the frames",
    .in_frames = "i",
    .randomised = true,
    .make = make_policy<SmoothedLru>};

}  // namespace faultline
