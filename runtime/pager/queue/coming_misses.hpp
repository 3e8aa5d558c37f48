#pragma once

#include <faultline/scheduler.hpp>

#include "runtime/pager/pool/frame_pool.hpp"

namespace faultline {

/// Picks pages to read before their miss is decided. A scheduler that serves a victim's requests
/// first cannot decide a miss until the one before has run, so its reads would never overlap. But
/// an absent page that a waiting request names will be loaded whatever the scheduler does.
class ComingMisses {
 public:
  explicit ComingMisses(std::pmr::memory_resource* memory) : pages_(memory) {}

  /// The next pages for ReadAhead::start, valid until the next call.
  std::span<const PageId> pick(const PoolLock& lock, const Backlog& backlog);
  /// Dismisses those that no request waits for any more: all, without a backlog.
  void review(const PoolLock& lock, const Backlog* backlog);

 private:
  std::pmr::vector<PageId> pages_;  // Picked, and perhaps still undecided.
};

}  // namespace faultline
