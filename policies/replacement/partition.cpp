#include <algorithm>
#include <deque>
#include <utility>

#include "policies/base/page_map.hpp"
#include "policies/replacement/parts/countdowns.hpp"
#include "policies/replacement/parts/model_follower.hpp"
#include "policies/replacement/registry.hpp"

namespace faultline {
namespace {

// McGeoch and Sleator's blocks and marks. A page's marks always run from its own block up to some
// later one, so a page needs just the first block in which it is unmarked. Every block is that
// first block for exactly one page, and those are the absent pages.
class MarkedBlocks {
 public:
  static constexpr bool evicts_early = false;

  explicit MarkedBlocks(Pool& pool)
      : pool_(&pool),
        frames_(pool.capacity()),
        members_(pool.memory()),
        places_(pool.memory()),
        absent_(pool.memory()),
        marks_(pool.memory()) {}

  std::optional<PageId> reference(PageId page) {
    const auto found = places_.find(page);
    return found == places_.end() ? admit(page) : renew(members_[found->second]);
  }

 private:
  using BlockNumber = std::uint64_t;
  static constexpr BlockNumber always_marked = ~BlockNumber{0};
  static constexpr std::size_t blocks_per_frame = 2;

  struct Member {
    PageId page = 0;
    BlockNumber block = 0;
    BlockNumber unmarked_from = always_marked;
  };

  // The newest set T has the number that it will get as a block.
  [[nodiscard]] BlockNumber newest() const { return first_ + absent_.size(); }

  std::optional<PageId> admit(PageId page) {
    std::optional<PageId> victim;
    if (members_.size() >= frames_) {
      Member& loser = draw_marked_in(newest());
      loser.unmarked_from = newest();
      victim = loser.page;
      absent_.push_back(loser.page);
      marks_.push_back(static_cast<std::int64_t>(frames_) - 1);
      if (frames_ == 1 || absent_.size() > blocks_per_frame * frames_) drop_first_block();
    }
    places_.emplace(page, members_.size());
    members_.push_back({page, newest()});
    return victim;
  }

  std::optional<PageId> renew(Member& member) {
    std::optional<PageId> victim;
    while (member.unmarked_from != always_marked) {
      Member& giver = draw_marked_in(member.unmarked_from);
      std::swap(member.unmarked_from, giver.unmarked_from);
      absent_[giver.unmarked_from - first_] = giver.page;
      victim = giver.page;
    }
    const BlockNumber own = std::max(std::exchange(member.block, newest()), first_);
    if (own == newest()) return victim;
    marks_.count_down_from(own - first_);
    for (auto spent = marks_.through_last_zero(); spent > 0; --spent) drop_first_block();
    return victim;
  }

  // A block with few marks takes O(k) attempts, but a seed's counts depend on these very draws.
  Member& draw_marked_in(BlockNumber number) {
    for (;;) {
      Member& member = members_[pool_->random_below(members_.size())];
      if (member.block <= number && number < member.unmarked_from) return member;
    }
  }

  // Any pages of the block that are still marked pass to the next.
  void drop_first_block() {
    const PageId absent = absent_.front();
    const std::size_t place = places_[absent];
    members_[place] = members_.back();
    places_[members_[place].page] = place;
    members_.pop_back();
    places_.erase(absent);
    absent_.pop_front();
    marks_.pop_front();
    ++first_;
  }

  Pool* pool_;
  std::size_t frames_;
  std::pmr::vector<Member> members_;
  PageMap<std::size_t> places_;
  std::pmr::deque<PageId> absent_;  // These two have an entry for each block.
  Countdowns marks_;
  BlockNumber first_ = 0;
};

}  // namespace

extern const PolicyInfo partition_policy{
    .name = "partition",
    .summary = "H_k-competitive: hands random marks along a partition of the recent pages",
    .cost = "O(log k), and up to O(k) draws for each mark that changes hands",
    .randomised = true,
    .make = make_policy<ModelFollower<MarkedBlocks>>};

}  // namespace faultline
