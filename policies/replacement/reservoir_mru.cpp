#include "policies/replacement/parts/mru.hpp"
#include "policies/replacement/parts/page_list.hpp"
#include "policies/replacement/registry.hpp"

namespace faultline {
namespace {

// Agrawal and Fineman, section 3: the pages that mru leaves alone are a uniform sample of all seen.
class ReservoirMru final : public Mru {
 public:
  ReservoirMru(Pool& pool, Parameters& parameters)
      : Mru(pool),
        pool_(&pool),
        offline_frames_(parameters.integer("offline", 0, pool.capacity(), no_frame)),
        evicted_(pool) {}

  void on_miss(const Reference& reference) override {
    is_new_ = !evicted_.take(reference.page);
    if (is_new_) ++distinct_;
  }

  Frame choose_victim(const Reference* incoming) override {
    const Frame newest = Mru::choose_victim(incoming);
    if (incoming == nullptr || !is_new_) return newest;
    const std::uint64_t reservoir = std::max(offline_frames_, pool_->capacity()) - 1;
    if (pool_->random_below(distinct_ - 1) >= reservoir) return newest;
    const Frame other = random_evictable(newest);
    return other != no_frame ? other : newest;
  }

  void on_remove(Frame frame, PageId page, Removal why) override {
    Mru::on_remove(frame, page, why);
    if (why == Removal::discarded) return;
    evicted_.push_back(page);
    evicted_.keep_newest(least_remembered + remembered_per_frame * pool_->capacity());
  }

 private:
  // The paper remembers every page. Here one that left long ago counts as new again.
  static constexpr std::size_t least_remembered = 16384;
  static constexpr std::size_t remembered_per_frame = 4;

  Pool* pool_;
  std::uint64_t offline_frames_;
  PageList<> evicted_;
  std::uint64_t distinct_ = 0;
  bool is_new_ = false;
};

}  // namespace

extern const PolicyInfo reservoir_mru_policy{
    .name = "reservoir-mru",
    .summary = "mru that keeps a uniform sample of the pages seen; seeks misses",
    .parameters = "offline=1000; the default, and the least, is the number of frames",
    .in_frames = "offline",
    .randomised = true,
    .make = make_policy<ReservoirMru>};

}  // namespace faultline
