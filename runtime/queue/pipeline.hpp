#pragma once

#include "policies/scheduling/lookahead.hpp"
#include "runtime/pager/engine.hpp"

namespace faultline {

/// The half of a queue that lives under the engine's lock: it takes the Lookahead's decisions, has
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

  Lookahead::Handle push(const Area& area, PageRange range, bool write);
  void barrier();
  bool cancel(Lookahead::Handle ticket);

  /// One thread at a time calls these two. Each ends the request that next() gave last.
  std::optional<Due> next(Pace pace);
  void finish() { callback_over_ = true; }

  [[nodiscard]] bool holds_signals() const { return hold_signals_; }
  [[nodiscard]] std::size_t depth() const { return depth_; }
  [[nodiscard]] QueueStats stats() const;
  /// From the first call on, the event is raised whenever next() may have something.
  const Event& event();
  void clear_event() const;
  void raise_event() const;

 private:
  struct Live {
    Lookahead::Handle ticket{};
    const Area* area = nullptr;
  };

  std::optional<Due> advance(Lock& lock, Pace pace);
  Lookahead::Action admit_batch(Lock& lock, bool draining);
  [[nodiscard]] bool in_place(const WaitingRequest& request) const;
  [[nodiscard]] bool in_transit(const WaitingRequest& request) const;
  Due run(Lock& lock, Lookahead::Handle ticket);
  std::optional<Due> unblock(Lock& lock, Lookahead::Handle ticket, Pace pace);
  bool drop(Lookahead::Handle ticket, bool cancelled);
  void arm_event();
  void finish_locked();
  void stop_using_area();
  void withdraw(Area& area) override;
  bool catch_up() override;

  Engine* engine_;
  bool hold_signals_;
  Event event_;
  std::atomic<bool> event_wanted_ = false;
  std::unique_ptr<ReadAhead> read_ahead_;

  /// What allocates from the engine's memory, and so begins and ends under its lock.
  struct State {
    State(Residency& residency, const LookaheadOptions& options);

    Lookahead lookahead;
    std::pmr::vector<Live> live;                              // By request id.
    std::pmr::deque<std::pair<std::uint64_t, bool>> dropped;  // Arrival, and whether cancelled.
    std::pmr::vector<PageId> running_pages;
  };
  std::optional<State> state_;
  std::size_t depth_ = 0;

  std::size_t changes_since_batch_ = 0;
  bool running_ = false;
  std::atomic<bool> callback_over_ = false;
  Area* running_area_ = nullptr;
  pid_t running_thread_ = 0;
  std::optional<Clock::time_point> blocked_since_;
  MaybeFailure breakdown_;  // Why all the requests that were dropped uncancelled failed.
};

}  // namespace faultline
