#pragma once

#include <thread>

#include "runtime/pager/pool/frame_pool.hpp"

namespace faultline {

/// Writes the dirty victims of faults in threads of its own, while the store is slow enough to
/// repay that. A victim is unmapped as ever, and its bytes wait in the transfer buffer. A thread
/// that needs a waiting page writes it itself, so nobody ever waits for a writer to start.
class WriteBehind {
 public:
  /// Call these two without the pool's lock. If no thread can be started, it takes no page.
  explicit WriteBehind(FramePool& pool);
  WriteBehind(const WriteBehind&) = delete;
  WriteBehind& operator=(const WriteBehind&) = delete;
  ~WriteBehind();

  /// Whether it would take the page, once that is in the stash.
  [[nodiscard]] bool wants(const PoolLock& lock, PageId page, PageState state) const;
  void take(const PoolLock& lock, PageId page);
  /// Returns when every page that it has taken has been written, or has failed to be.
  void finish(PoolLock& lock);

 private:
  /// Only the first writer hires, so that the others never allocate.
  void work(bool hires);
  void hire(PoolLock& lock);
  void write_next(PoolLock& lock);

  FramePool* pool_;

  // The pool's lock guards these. Neither vector grows after construction.
  std::vector<PageId> waiting_;  // It may name pages that somebody else has seen to.
  std::vector<std::thread> writers_;
  std::size_t writing_ = 0;
  bool may_hire_ = true;
  bool stopping_ = false;
  std::condition_variable has_work_;
};

}  // namespace faultline
