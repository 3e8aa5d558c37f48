#include "runtime/pager/queue/coming_misses.hpp"

#include <algorithm>

namespace faultline {
namespace {

constexpr std::size_t looks_for_each_slot = 4;

}  // namespace

std::span<const PageId> ComingMisses::pick(const PoolLock& lock, const Backlog& backlog) {
  review(lock, &backlog);
  const PageLedger& ledger = lock->ledger;
  const std::size_t room = ledger.buffer_room();
  // Many at a time share one submission.
  if (2 * room < ledger.buffer_size()) return {};
  const std::size_t old = pages_.size();
  std::size_t looks = looks_for_each_slot * ledger.buffer_size();
  const auto goes_on = [&] { return looks > 0 && pages_.size() - old < room; };
  for (RequestId id = backlog.front(); id != no_request && goes_on(); id = backlog.next(id)) {
    const WaitingRequest request = backlog.request(id);
    for (PageId page = request.page; page - request.page < request.pages && goes_on();
         ++page, --looks) {
      const bool known = lock->residency.find(page) != no_frame || ledger.states().contains(page);
      if (!known && std::ranges::count(pages_, page) == 0) pages_.push_back(page);
    }
  }
  return std::span(pages_).subspan(old);
}

void ComingMisses::review(const PoolLock& lock, const Backlog* backlog) {
  std::erase_if(pages_, [&](PageId page) {
    if (lock->ledger.state_of(page).fate != Fate::early || lock->residency.find(page) != no_frame)
      return true;
    if (backlog != nullptr && backlog->demand(page).requests > 0) return false;
    lock->ledger.dismiss(page);
    return true;
  });
}

}  // namespace faultline
