#pragma once

#include <faultline/pager.hpp>

#include "runtime/kernel/signals.hpp"
#include "runtime/pager/error_relay.hpp"
#include "runtime/pager/latency_histogram.hpp"
#include "runtime/pager/miss_observer.hpp"
#include "runtime/pager/pin_lookout.hpp"
#include "runtime/pager/read_ahead.hpp"
#include "runtime/pager/stall_guard.hpp"

namespace faultline {

/// Brings an engine its faults from construction to destruction.
class FaultSource {
 public:
  virtual ~FaultSource() = default;
};

/// A queue, as its engine sees it.
class RequestSource {
 public:
  /// Cancels the area's requests, under the engine's lock.
  virtual void withdraw(Area& area) = 0;
  /// Releases the pages of a callback that has returned, and says whether there were any. A queue
  /// leaves this to whoever takes the lock next, which saves it blocking signals once more.
  virtual bool catch_up() = 0;

 protected:
  ~RequestSource() = default;
};

/// The pager behind the public handles. One lock guards it all, and is never held across I/O.
/// Nothing that runs under the lock may touch paged memory or call malloc, whose own lock a
/// faulting thread may hold. Any thread may call anything; failures throw Error.
class Engine {
 public:
  enum class Outcome {
    served,
    failed,     ///< The thread must get SIGBUS, after a report of the failure.
    foreign,    ///< The address is in none of this engine's areas.
    postponed,  ///< The engine is paused, and wakes the thread when it resumes.
  };
  struct Service {
    Outcome outcome;
    MaybeFailure failure{};
  };

  /// Holds the lock for a call from the program.
  class Call {
   public:
    /// Without `hold_signals`, no signal handler of this thread may touch the engine's memory.
    explicit Call(Engine& engine, bool hold_signals = true);
    Lock& lock() { return lock_; }

   private:
    std::optional<SignalBlock> signals_;
    Lock lock_;
  };

  /// How long a fault or a request waits for the program to release a pin.
  static constexpr std::chrono::seconds patience_with_pins{2};

  /// `future` is for an offline policy, and must outlive the engine. `for_whole_process` is given
  /// by one who pages a program's own mappings.
  explicit Engine(const PagerOptions& options, std::span<const PageId> future = {},
                  PinHint for_whole_process = {});
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;
  ~Engine();

  /// The fault path.
  Service serve(const Fault& fault) noexcept;
  /// Makes accesses to an absent page fail for a moment, and wakes those that wait for it. False if
  /// the kernel cannot.
  bool fail_accesses(std::byte* address) noexcept;

  /// Without a store the area is anonymous.
  std::shared_ptr<Area> map(std::size_t size, std::shared_ptr<Store> store, Access access,
                            const PageNames* names = nullptr);
  /// Cancels the area's queued requests, and waits for those whose callbacks are running.
  void withdraw_requests(Area& area);
  /// Drops the area's pages, dirty or not.
  void unmap(Area& area);
  /// Writes the area's dirty pages; if `durable`, all the way to the device.
  void flush(Area& area, bool durable);
  void discard(Area& area, PageRange range, Mapped in_table = Mapped::still);
  void pin(Area& area, PageRange range, Access access);
  void unpin(Area& area, PageRange range);
  void will_need(Area& area, PageRange range);
  void declare(PageId page, Access access, bool hold_signals);
  void resize(std::size_t frames);
  /// Call it without the lock.
  std::unique_ptr<ReadAhead> make_read_ahead(std::size_t depth);

  /// New faults wait until resume(). It returns once those of `area`, the only one, are over.
  void pause(const Area& area);
  void resume();
  /// In the child of a fork during a pause: opens a userfaultfd, and takes `swap` in place of the
  /// parent's store. No range is watched yet, and no fault is served.
  void revive_in_child(std::shared_ptr<Store> swap);
  void start_serving();
  /// Once nothing is paged any more: ends its threads, and closes the userfaultfd and the store.
  void shut_down();

  [[nodiscard]] std::size_t page_size() const { return page_size_; }
  [[nodiscard]] Features features() const { return features_; }
  [[nodiscard]] const Userfault& userfault() const { return userfault_; }
  /// In a forked child the engine's threads are gone and its lock may be held.
  [[nodiscard]] bool inherited() const;
  void refuse_if_inherited() const;
  void report(ErrorKind kind, std::string_view message) const noexcept { report_(kind, message); }

  // These need a Call.
  Residency& residency() { return residency_; }
  Placement& placement() { return placement_; }
  PageLedger& ledger() { return ledger_; }
  SwapSpace& swap() { return swap_; }
  PinLookout& pin_lookout() { return pin_lookout_; }
  AreaTable& areas() { return areas_; }
  std::pmr::vector<RequestSource*>& request_sources() { return request_sources_; }
  [[nodiscard]] const LatencyHistogram& latencies() const { return latencies_; }
  void observe_misses(MissObserver* observer) { miss_observer_ = observer; }
  /// For a caller that found too few unpinned frames. Returns true once some pin may have gone, and
  /// false at once if all are the program's own, or it would have to block and may not.
  bool wait_for_pins(Lock& lock, bool may_block = true);
  [[nodiscard]] bool faults_hold_pins() const { return pins_of_faults_ > 0; }

 private:
  MaybeFailure resolve(Lock& lock, const Fault& fault, PageId page, Residency::Trap& trap,
                       Clock::time_point now);
  void wait_for_frame(Lock& lock, const Fault& fault, PageId page);
  void unpin_locked(const Area& area, PageRange range);
  void attach_swap();
  bool catch_up_with_queues();

  std::size_t page_size_;
  Features features_ = Features::allowed();
  pid_t process_;
  PinHint may_be_pinned_;
  Userfault userfault_;
  std::optional<ErrorRelay> relay_;
  ErrorReporter report_;
  PageDropper dropper_;

  std::mutex mutex_;
  std::pmr::unsynchronized_pool_resource memory_;
  AreaTable areas_;
  Residency residency_;
  SwapSpace swap_;
  PageLedger ledger_;
  Placement placement_;
  StallGuard stalls_;
  PinLookout pin_lookout_{may_be_pinned_};
  std::pmr::vector<RequestSource*> request_sources_{&memory_};
  LatencyHistogram latencies_;
  std::size_t pins_of_faults_ = 0;
  bool paused_ = false;
  AddressRange postponed_;  // Spans the faults that came during the pause.
  MissObserver* miss_observer_ = nullptr;

  std::once_flag swap_attached_;
  std::once_flag hints_started_;
  std::unique_ptr<ReadAhead> hints_;
  std::unique_ptr<FaultSource> faults_;
};

}  // namespace faultline
