#include "policies/replacement/parts/frequency_sketch.hpp"
#include "policies/replacement/parts/prefetch_aware.hpp"
#include "policies/replacement/parts/two_queues.hpp"
#include "policies/replacement/registry.hpp"

namespace faultline {
namespace {

// Einziger, Friedman and Manes's W-TinyLFU, with a window of fixed size.
class WindowTinyLfu : public Policy {
 public:
  WindowTinyLfu(Pool& pool, Parameters& parameters)
      : pool_(&pool),
        window_share_(parameters.real("window", 0.01, 0, 1)),
        protected_share_(parameters.real("protected", 0.8, 0, 1)),
        sample_per_frame_(parameters.integer("sample", 10, 1, 1000)),
        window_(pool),
        probation_(pool),
        protected_(pool),
        lists_(pool),
        sketch_(pool) {
    set_limits();
    size_sketch();
  }

  void on_hit(Frame frame, const Reference& reference) override {
    count(reference.page);
    move(frame, lists_[frame] == &window_ ? window_ : protected_);
    demote_excess();
  }

  void on_miss(const Reference& reference) override { count(reference.page); }

  // The page that the window is about to lose stays only if it is used more than the main pool's.
  Frame choose_victim(const Reference*) override {
    const Frame candidate = window_.first_evictable();
    const Frame victim = first_evictable_of(probation_, protected_);
    if (victim == no_frame) return candidate;
    if (candidate == no_frame || window_.size() < window_limit_) return victim;
    return uses_of(candidate) > uses_of(victim) ? victim : candidate;
  }

  void on_load(Frame frame, const Reference&) override {
    size_sketch();
    lists_[frame] = &window_;
    window_.push_back(frame);
    demote_excess();
  }

  void on_remove(Frame frame, PageId, Removal) override { lists_[frame]->erase(frame); }

  void on_resize() override {
    set_limits();
    demote_excess();
  }

 private:
  static constexpr std::size_t pages_sketched_at_once = 1 << 15;

  void set_limits() {
    const std::size_t main = std::min(share_of(*pool_, 1 - window_share_), pool_->capacity() - 1);
    window_limit_ = pool_->capacity() - main;
    protected_limit_ = static_cast<std::size_t>(static_cast<double>(main) * protected_share_);
  }

  // The sketch of a large pool grows as that fills, so that unused frames cost nothing.
  void size_sketch() {
    sketch_.reserve(
        std::min(pool_->capacity(), std::max(pool_->resident(), pages_sketched_at_once)));
  }

  [[nodiscard]] unsigned uses_of(Frame frame) const {
    return sketch_.estimate(pool_->page_in(frame));
  }

  void count(PageId page) {
    if (!sketch_.count(page) || ++counted_ < sample_per_frame_ * pool_->capacity()) return;
    sketch_.halve();
    counted_ /= 2;
  }

  void move(Frame frame, FrameList& to) {
    lists_[frame]->erase(frame);
    lists_[frame] = &to;
    to.push_back(frame);
  }

  void demote_excess() {
    while (window_.size() > window_limit_) move(window_.front(), probation_);
    while (protected_.size() > protected_limit_) move(protected_.front(), probation_);
  }

  const Pool* pool_;
  double window_share_;
  double protected_share_;
  std::uint64_t sample_per_frame_;
  std::size_t window_limit_ = 0;
  std::size_t protected_limit_ = 0;
  FrameList window_;
  FrameList probation_;
  FrameList protected_;
  PerFrame<FrameList*> lists_;  // The one that holds the frame.
  FrequencySketch sketch_;
  std::uint64_t counted_ = 0;
};

}  // namespace

extern const PolicyInfo wtinylfu_policy{
    .name = "wtinylfu",
    .summary = "a page leaves a small LRU window for the main pool only if it is used more often",
    .aliases = "w-tinylfu",
    .parameters = "window=0.01:protected=0.8:sample=10",
    .make = make_policy<PrefetchAware<WindowTinyLfu>>};

}  // namespace faultline
