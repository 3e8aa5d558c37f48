#pragma once

#include <condition_variable>
#include <functional>
#include <future>
#include <mutex>
#include <thread>

#include "runtime/kernel/event.hpp"
#include "runtime/kernel/features.hpp"
#include "runtime/kernel/ring.hpp"
#include "runtime/pager/lock.hpp"
#include "runtime/pager/page_move.hpp"

namespace faultline {

/// Reads and writes between stores and the stash, in flight together. One thread does those that
/// io_uring can, and a pool of threads the rest. The pager's lock guards it all.
class Transfers {
 public:
  /// Hears, in one of those threads and under the lock, of the moves that have ended.
  using Ended = std::function<void(Lock&, std::span<const PageMove>)>;

  /// Call these two without the lock. Throws Error.
  Transfers(std::mutex& mutex, std::size_t depth, std::size_t page_size, Features features,
            Ended ended);
  Transfers(const Transfers&) = delete;
  Transfers& operator=(const Transfers&) = delete;
  /// Requires that nothing is in flight.
  ~Transfers();

  [[nodiscard]] std::size_t in_flight() const { return moves_.size() - free_.size(); }
  [[nodiscard]] bool has_room() const { return !free_.empty(); }
  void add(const PageMove& move);
  /// Starts what was added. It may let go of the lock.
  void send(Lock& lock);
  /// If the page still waits for a thread, transfers it on this one, and returns its move.
  std::optional<PageMove> overtake(Lock& lock, PageId page);

 private:
  using Index = std::size_t;

  void run_ring(Features features, std::promise<std::error_code>& opened);
  bool start_worker(Lock& lock);
  void work();
  PageMove retire(Index index);

  std::mutex* mutex_;
  std::size_t page_size_;
  Ended ended_;
  bool has_ring_ = false;
  bool stopping_ = false;

  // No vector grows after construction.
  std::vector<PageMove> moves_;
  std::vector<Index> free_;
  std::vector<Index> for_ring_;
  std::vector<Index> for_workers_;
  bool ring_is_called_ = false;
  Event ring_call_;
  std::thread ring_thread_;

  std::condition_variable has_work_;
  std::vector<std::thread> workers_;
  std::size_t workers_wanted_ = 0;  // With those that are starting.
  std::size_t workers_busy_ = 0;
};

}  // namespace faultline
