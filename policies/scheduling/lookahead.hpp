#pragma once

#include <faultline/scheduler.hpp>

#include <deque>
#include <optional>
#include <string>

#include "policies/residency/residency.hpp"
#include "policies/scheduling/arrival_clock.hpp"
#include "policies/scheduling/registry.hpp"
#include "policies/scheduling/waiting_requests.hpp"

namespace faultline {

inline constexpr std::size_t max_lookahead = std::size_t{1} << 30;

struct LookaheadOptions {
  /// The waiting requests that the scheduler sees. With timed arrivals, 0 is all that have arrived.
  std::size_t lookahead = 64;
  std::string scheduler = "in-order";
  SchedulerFactory make_scheduler{};  ///< If set, `scheduler` only supplies name and parameters.
  /// The most requests that are admitted and unfinished, if the lookahead is no smaller. 1 turns
  /// reading ahead off.
  std::size_t in_flight = 256;
  /// If set, the scheduler sees a request only once it has arrived on a modelled clock.
  std::optional<TimedArrivals> arrivals{};
  std::uint64_t seed = 1;  ///< For the arrival times.
};

/// The decisions of a request queue, for the simulator and the real queue alike. Requests are
/// admitted in the order in which they will run, and an eviction waits for the admitted requests
/// that need its victim, so reading ahead changes no count. The actions depend only on the calls
/// made. The pool may change between any two calls. Not thread-safe.
class Lookahead final : private ResidencyListener, private FrameHolder {
 public:
  struct Handle {
    std::uint64_t arrival = 0;  ///< How many requests were pushed before it.
    /// Small, and unique until the request is finished or cancelled: an index for the driver.
    RequestId id = no_request;

    friend bool operator==(const Handle&, const Handle&) = default;
  };

  struct Action {
    enum class Kind {
      idle,     ///< Nothing happens until more is pushed or the caller drains.
      admit,    ///< The request's pages have been referenced and are held; their reads can start.
      run,      ///< Its pages are pinned: wait for their reads, call back, then finish().
      blocked,  ///< It cannot get frames. cancel() it, or ask again when pins have gone.
    };
    Kind kind = Kind::idle;
    Handle handle{};
  };

  /// The table must outlive this. Throws Error for bad options.
  Lookahead(Residency& table, const LookaheadOptions& options);
  Lookahead(const Lookahead&) = delete;
  Lookahead& operator=(const Lookahead&) = delete;
  ~Lookahead();

  /// Throws Error for a request that is empty or larger than the pool.
  Handle push(PageId page, std::size_t pages, bool write);
  /// Everything pushed so far runs before anything pushed later.
  void barrier() { waiting_.barrier(); }
  /// False if the request is running or over. After true, no action names it.
  bool cancel(Handle handle);

  /// Any kind of action may come with loads and evictions in the table. Unless `draining`, it waits
  /// for a full lookahead, which makes the decisions independent of when requests are pushed.
  /// Requires that no request is running. Throws Error if the scheduler or policy is faulty.
  Action next(bool draining);
  /// The halves of next(), for a driver that admits in batches. When each is called changes no
  /// decision. admit() never says `run`; start() requires a first_admitted().
  Action admit(bool draining);
  Action start();
  /// The request that runs next, or null if none is admitted.
  const WaitingRequest* first_admitted();
  [[nodiscard]] std::size_t admitted() const { return admitted_.size(); }
  /// The requests among which a scheduler has yet to choose. Null if it has no choice, or if
  /// reading ahead is off.
  [[nodiscard]] const Backlog* undecided() const {
    return sight_ != Sight::front && in_flight_ > 1 ? &waiting_ : nullptr;
  }
  /// Ends the running request and releases its pages.
  void finish();

  /// Requires a request that is not over.
  [[nodiscard]] WaitingRequest request(Handle handle) const { return waiting_.request(handle.id); }
  /// Pushed, and neither finished nor cancelled.
  [[nodiscard]] std::size_t unfinished() const { return unfinished_; }
  /// With this many unfinished requests, next() is never idle. It can be SIZE_MAX.
  [[nodiscard]] std::size_t depth() const;
  [[nodiscard]] QueueStats stats() const;
  /// Starts the queue's own counts again from zero.
  void restart_counts();

 private:
  enum class Progress { done, needs_requests, needs_frames };

  struct Admitted {
    Handle handle;
    WaitingRequest request;
    WaitingRequests::Overtaking overtaking;
    std::size_t queue_length = 0;
    std::uint32_t acquired = 0;  // Its first pages, which have been referenced.
    bool missed = false;
    bool cancelled = false;

    [[nodiscard]] std::uint64_t holder() const { return handle.arrival + 1; }
  };
  struct Hold {
    std::uint64_t last_holder = 0;  // Of the admitted requests that need the page; 0 for none.
    bool pinned = false;
  };

  bool fill_view();
  Progress choose(bool draining);
  Progress acquire(Admitted& admitted);
  void retire_cancelled();
  bool pin_for_callback(Admitted& admitted);
  [[nodiscard]] bool is_usable(Frame frame, bool write) const;
  void retire_front();
  void hold(Frame frame, const Admitted& admitted);
  void pin(Frame frame);
  void unpin_all();
  [[nodiscard]] bool admits_early() const { return sight_ == Sight::front && !clock_; }

  [[nodiscard]] bool holds(Frame frame) override { return holds_[frame].last_holder != 0; }
  void on_load(Frame frame, const Reference& reference) override;
  void on_reference(Frame frame, const Reference& reference, bool missed) override;
  void on_remove(Frame frame, PageId page, Removal why) override;

  Residency* table_;
  std::string scheduler_name_;
  Sight sight_;
  std::size_t lookahead_;
  std::size_t in_flight_;
  std::optional<ArrivalClock> clock_;
  WaitingRequests waiting_;
  std::unique_ptr<Scheduler> scheduler_;

  Frame victim_ = no_frame;            // The scheduler's choice, while admitted requests need it.
  std::optional<Admitted> admitting_;  // Chosen, but short of frames so far.
  std::pmr::deque<Admitted> admitted_;
  bool running_ = false;         // Said of the first admitted request.
  bool needs_requests_ = false;  // Why the last admit() was idle.
  std::size_t unfinished_ = 0;
  PerFrame<Hold> holds_;
  std::pmr::vector<Frame> pinned_;

  QueueStats stats_;
  std::uint64_t total_delay_ = 0;
  std::uint64_t total_queue_length_ = 0;
};

}  // namespace faultline
