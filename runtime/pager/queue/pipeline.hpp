#pragma once

#include "policies/scheduling/lookahead.hpp"
#include "runtime/pager/engine.hpp"
#include "runtime/pager/queue/coming_misses.hpp"

namespace faultline {

/// The half of a queue that lives under the pool's lock: it takes the Lookahead's decisions, has
/// their I/O done in the background, and yields requests whose pages are in place.
class Pipeline final : private RequestSource {
 public:
  enum class Pace {
    when_full,   ///< Run a request only when the lookahead behind it is full.
    when_ready,  ///< Run whatever needs no waiting.
    now,
  };

  /// A request whose callback is due.
  struct Due {
    std::uint64_t arrival = 0;
    bool cancelled = false;
    MaybeFailure failure{};
  };

  Pipeline(Engine& engine, const LookaheadOptions& options, bool hold_signals);
  Pipeline(const Pipeline&) = delete;
  Pipeline& operator=(const Pipeline&) = delete;
  ~Pipeline();

  Lookahead::Handle push(const PagedRegion& region, PageRange range, bool write);
  void barrier();
  bool cancel(Lookahead::Handle handle);

  /// One thread at a time calls these two. Each ends the request that next() gave last.
  std::optional<Due> next(Pace pace);
  void finish() { callback_over_ = true; }

  [[nodiscard]] bool holds_signals() const { return hold_signals_; }
  [[nodiscard]] std::size_t depth() const { return depth_; }
  [[nodiscard]] QueueStats stats();
  /// For a drained queue. It waits for the write-backs in flight, which are counted as they end.
  void restart_counts();
  /// From the first call on, the event is raised whenever next() may have something.
  const EventFd& event();
  void clear_event() const;
  void raise_event() const;

 private:
  struct Live {
    Lookahead::Handle handle{};
    const PagedRegion* region = nullptr;
  };

  /// It allocates from the pool's memory, and so begins and ends under the lock.
  struct State {
    State(Residency& residency, const LookaheadOptions& options);

    Lookahead lookahead;
    ComingMisses coming;
    std::pmr::vector<Live> live;                              // By request id.
    std::pmr::deque<std::pair<std::uint64_t, bool>> dropped;  // Arrival, and whether cancelled.
    MaybeFailure breakdown;  // Why all the requests that were dropped uncancelled failed.
    std::size_t changes_since_batch = 0;
    std::optional<Clock::time_point> blocked_since;

    bool running = false;
    std::pmr::vector<PageId> running_pages;
    PagedRegion* running_region = nullptr;
    pid_t running_thread = 0;
  };

  State& state(const PoolLock& lock) { return *state_.with(lock); }
  std::optional<Due> advance(PoolLock& lock, Pace pace);
  Lookahead::Action admit_batch(PoolLock& lock, bool draining);
  [[nodiscard]] static bool in_place(const PoolLock& lock, const WaitingRequest& request);
  [[nodiscard]] bool in_transit(const PoolLock& lock, const WaitingRequest& request) const;
  void await_pages(PoolLock& lock, const WaitingRequest& request);
  Due run(PoolLock& lock, Lookahead::Handle handle);
  std::optional<Due> unblock(PoolLock& lock, Lookahead::Handle handle, Pace pace);
  bool drop(const PoolLock& lock, Lookahead::Handle handle, bool cancelled);
  void arm_event(const PoolLock& lock);
  void end_request(const PoolLock& lock);
  void stop_using_region(const PoolLock& lock);
  void withdraw(const PoolLock& lock, PagedRegion& region) override;
  bool catch_up(const PoolLock& lock) override;

  PagerCore* core_;
  bool hold_signals_;
  EventFd event_;
  std::atomic<bool> event_wanted_ = false;
  std::atomic<bool> callback_over_ = false;
  ReadAhead read_ahead_;
  Guarded<std::optional<State>> state_;
  std::size_t depth_ = 0;
};

}  // namespace faultline
