#include <algorithm>
#include <deque>
#include <utility>

#include "policies/base/page_map.hpp"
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
        blocks_(pool.memory()) {}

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

  struct Block {
    PageId absent = 0;
    std::size_t marks = 0;
  };

  // The newest set T has the number that it will get as a block.
  [[nodiscard]] BlockNumber newest() const { return first_ + blocks_.size(); }

  std::optional<PageId> admit(PageId page) {
    std::optional<PageId> victim;
    if (members_.size() >= frames_) {
      Member& loser = draw_marked_in(newest());
      loser.unmarked_from = newest();
      victim = loser.page;
      blocks_.push_back({loser.page, frames_ - 1});
      if (frames_ == 1 || blocks_.size() > blocks_per_frame * frames_) drop_first_block();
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
      blocks_[giver.unmarked_from - first_].absent = giver.page;
      victim = giver.page;
    }
    const BlockNumber own = std::max(std::exchange(member.block, newest()), first_);
    auto block = blocks_.end();
    for (BlockNumber number = newest(); number > own; --number) {
      if (--(--block)->marks > 0) continue;
      while (first_ < number) drop_first_block();
      break;
    }
    return victim;
  }

  Member& draw_marked_in(BlockNumber number) {
    for (;;) {
      Member& member = members_[pool_->random_below(members_.size())];
      if (member.block <= number && number < member.unmarked_from) return member;
    }
  }

  // Any pages of the block that are still marked pass to the next.
  void drop_first_block() {
    const PageId absent = blocks_.front().absent;
    const std::size_t place = places_[absent];
    members_[place] = members_.back();
    places_[members_[place].page] = place;
    members_.pop_back();
    places_.erase(absent);
    blocks_.pop_front();
    ++first_;
  }

  Pool* pool_;
  std::size_t frames_;
  std::pmr::vector<Member> members_;
  PageMap<std::size_t> places_;
  std::pmr::deque<Block> blocks_;
  BlockNumber first_ = 0;
};

}  // namespace

extern const PolicyInfo partition_policy{
    .name = "partition",
    .summary = "H_k-competitive: hands random marks along a partition of the recent pages",
    .cost = "O(k) outside the newest set, for each of up to 2k hand-overs",
    .randomised = true,
    .make = make_policy<ModelFollower<MarkedBlocks>>};

}  // namespace faultline
