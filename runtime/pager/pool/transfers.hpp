#pragma once

#include <sched.h>

#include <condition_variable>
#include <functional>
#include <future>
#include <thread>

#include "runtime/pager/pool/frame_pool.hpp"

namespace faultline {

/// Reads and writes between stores and the stash, in flight together. One thread does those that
/// io_uring can, and a pool of threads the rest. The pool's lock guards it all.
class Transfers {
 public:
  /// Hears, in one of those threads and under the lock, of the tasks that have ended.
  using Ended = std::function<void(PoolLock&, std::span<const PageTask>)>;

  /// Call these two without the lock. Throws Error.
  Transfers(FramePool& pool, std::size_t depth, Ended ended);
  Transfers(const Transfers&) = delete;
  Transfers& operator=(const Transfers&) = delete;
  /// Requires that nothing is in flight.
  ~Transfers();

  [[nodiscard]] std::size_t in_flight(const PoolLock&) const {
    return tasks_.size() - free_.size();
  }
  [[nodiscard]] bool is_idle(const PoolLock& lock) const {
    return in_flight(lock) == 0 && !turn_is_wanted_;
  }
  [[nodiscard]] bool has_room(const PoolLock&) const { return !free_.empty(); }
  void add(const PoolLock& lock, const PageTask& task);
  /// These two start what was added, and may let go of the lock. The second calls malloc, whose
  /// lock a faulting thread may hold, so its caller must have no page claimed but those in flight.
  void call_ring(PoolLock& lock);
  void hire_workers(PoolLock& lock);
  /// Without io_uring, starts a few workers now and none later.
  void hire_for_good(PoolLock& lock);
  /// Has the ring's thread call `ended` soon, whether any task has ended or not.
  void ask_for_turn(const PoolLock& lock);
  /// If the page still waits for a thread, transfers it on this one, and returns its task. Without
  /// a page it takes any, but only while there is no worker yet.
  std::optional<PageTask> overtake(PoolLock& lock, std::optional<PageId> page);

 private:
  using Index = std::size_t;

  void run_ring(std::promise<std::error_code>& opened);
  bool start_worker(PoolLock& lock);
  void work();
  PageTask retire(Index index);

  FramePool* pool_;
  Ended ended_;
  bool has_ring_ = false;
  bool stopping_ = false;

  // No vector grows after construction.
  std::vector<PageTask> tasks_;
  std::vector<Index> free_;
  std::vector<Index> for_ring_;
  std::vector<Index> for_workers_;
  int ring_core_ = -1;
  bool ring_is_called_ = false;
  bool turn_is_wanted_ = false;
  EventFd ring_call_;
  std::thread ring_thread_;

  cpu_set_t cores_{};
  std::condition_variable has_work_;
  std::vector<std::thread> workers_;
  std::size_t workers_wanted_ = 0;  // With those that are starting.
  std::size_t most_workers_ = 64;
  std::size_t workers_busy_ = 0;
};

}  // namespace faultline
