#include <algorithm>
#include <array>
#include <utility>

#include "policies/base/page_map.hpp"
#include "policies/replacement/registry.hpp"

namespace faultline {
namespace {

constexpr std::uint64_t least_generations = 2;
constexpr std::uint64_t most_generations = 4;
// Pages whose entries the kernel looks at when it finds one of them accessed, and in a page table.
constexpr PageId pages_looked_around = 64;
constexpr PageId pages_per_table = 512;
// A page table is worth a walk if one entry in this many was last found accessed.
constexpr PageId entries_per_find = 8;

// Linux's multi-generational LRU, for anonymous pages. docs/policies.md says what the model leaves
// out.
class Generations final : public Policy {
 public:
  explicit Generations(Pool& pool)
      : pool_(&pool),
        lists_{FrameList(pool), FrameList(pool), FrameList(pool), FrameList(pool)},
        accessed_(pool),
        states_(pool),
        worth_a_walk_(pool.memory()),
        finds_(pool.memory()) {}

  void on_hit(Frame frame, const Reference&) override {
    if (!std::exchange(states_[frame].accessed, true)) accessed_.push_back(frame);
  }

  Frame choose_victim(const Reference*) override {
    for (;;) {
      if (needs_ageing()) age();
      const Frame frame = list_of(oldest_).front();
      if (frame == no_frame) {
        ++oldest_;
        continue;
      }
      if (states_[frame].generation == oldest_) {
        if (states_[frame].accessed) {
          promote_around(pool_->page_in(frame));
        } else if (pool_->evictable(frame)) {
          return frame;
        } else {
          assign(frame, youngest_);
        }
      }
      list_of(oldest_).erase(frame);
      enlist(frame);
    }
  }

  void on_load(Frame frame, const Reference& reference) override {
    states_[frame] = {.generation = reference.speculative ? oldest_ + 1 : youngest_};
    ++size_of(states_[frame].generation);
    enlist(frame);
    if (!reference.speculative) on_hit(frame, reference);
  }

  void on_remove(Frame frame, PageId, Removal) override {
    const State state = states_[frame];
    if (state.accessed) accessed_.erase(frame);
    list_of(state.listed_in).erase(frame);
    --size_of(state.generation);
  }

 private:
  // A promoted page changes lists only when eviction comes to it, so the lists keep their order.
  struct State {
    std::uint64_t generation = 0;
    std::uint64_t listed_in = 0;
    bool accessed = false;  // The bit in the page table.
  };

  FrameList& list_of(std::uint64_t generation) { return lists_[generation % most_generations]; }
  std::size_t& size_of(std::uint64_t generation) { return sizes_[generation % most_generations]; }

  void enlist(Frame frame) {
    State& state = states_[frame];
    state.listed_in = state.generation;
    list_of(state.listed_in).push_back(frame);
  }

  void assign(Frame frame, std::uint64_t generation) {
    --size_of(std::exchange(states_[frame].generation, generation));
    ++size_of(generation);
  }

  // The two youngest generations are never evicted from. With one more, the kernel ages early if
  // the youngest has over half of the pages or the oldest under a quarter.
  bool needs_ageing() {
    const std::uint64_t generations = youngest_ - oldest_ + 1;
    if (generations != least_generations + 1) return generations <= least_generations;
    return 2 * size_of(youngest_) > pool_->resident() || 4 * size_of(oldest_) < pool_->resident();
  }

  // Walks the page tables that are worth it. Accessed pages in the others wait for eviction to
  // come.
  void age() {
    const bool is_first_walk = youngest_ == most_generations - 1;
    for (Frame next = accessed_.front(); next != no_frame;) {
      const Frame frame = std::exchange(next, accessed_.next(next));
      const PageId table = pool_->page_in(frame) / pages_per_table;
      if (!is_first_walk && !worth_a_walk_.contains(table)) continue;
      promote(frame);
      ++finds_[table];
    }
    worth_a_walk_.clear();
    for (const auto& [table, finds] : finds_) {
      if (finds * entries_per_find >= pages_per_table) worth_a_walk_.emplace(table, true);
    }
    finds_.clear();
    ++youngest_;
  }

  void promote(Frame frame) {
    states_[frame].accessed = false;
    accessed_.erase(frame);
    assign(frame, youngest_);
  }

  void promote_around(PageId page) {
    const PageId place = std::clamp(page % pages_per_table, pages_looked_around / 2,
                                    pages_per_table - pages_looked_around / 2);
    const PageId first = page - page % pages_per_table + place - pages_looked_around / 2;
    PageId finds = 0;
    for (PageId offset = 0; offset < pages_looked_around; ++offset) {
      const Frame frame = pool_->find(first + offset);
      if (frame == no_frame || !states_[frame].accessed) continue;
      promote(frame);
      ++finds;
    }
    if (finds * entries_per_find >= pages_looked_around)
      worth_a_walk_.emplace(page / pages_per_table, true);
  }

  const Pool* pool_;
  std::array<FrameList, most_generations> lists_;
  std::array<std::size_t, most_generations> sizes_{};
  FrameList accessed_;  // Spares ageing a walk over every page.
  PerFrame<State> states_;
  PageMap<bool> worth_a_walk_;  // Page tables. The kernel has a Bloom filter of them.
  PageMap<PageId> finds_;       // By page table, during a walk.
  std::uint64_t oldest_ = 0;
  std::uint64_t youngest_ = most_generations - 1;
};

}  // namespace

extern const PolicyInfo mglru_policy{.name = "mglru",
                                     .summary = "a model of Linux's multi-generational LRU",
                                     .make = make_policy<Generations>};

}  // namespace faultline
