#pragma once

#include <sched.h>

#include <atomic>
#include <thread>

#include "runtime/kernel/event_fd.hpp"
#include "runtime/kernel/userfault.hpp"

namespace faultline {

/// Serves a thread that faults alone, for which waking another core twice costs more than the rest
/// of a fault. It has two ways to avoid that.
///
/// It shares the thread's core if it can. The scheduler moves a thread that is woken on a busy core
/// to an idle one, unless the core is busy only with SCHED_IDLE work. So this server takes that
/// class and follows the thread from core to core; the program's own threads are never pinned.
/// Leaving the class takes a privilege. Without that, it stays awake on another core for a moment
/// after each fault, which saves one wake-up of the two.
///
/// Both ways suffer when anything else wants the cores, and no other server listens meanwhile. So
/// it works in watched turns, which end at a second thread's fault or within 30 ms of a stall, and
/// grow rarer while they fail.
class LoneThreadServer {
 public:
  class OtherServers {
   public:
    /// Whether the ordinary servers hear of faults.
    virtual void listen(bool on) = 0;
    /// These two serve a fault on the calling thread; the first says whether to wake it.
    virtual bool handle(const Fault& fault) = 0;
    virtual void wake(const Fault& fault) = 0;
    /// Leaves it to the ordinary servers.
    virtual void take_over(const Fault& fault) = 0;

   protected:
    ~OtherServers() = default;
  };

  LoneThreadServer(const Userfault& userfault, OtherServers& servers)
      : userfault_(&userfault), servers_(&servers) {}
  LoneThreadServer(const LoneThreadServer&) = delete;
  LoneThreadServer& operator=(const LoneThreadServer&) = delete;
  ~LoneThreadServer();

  /// The servers tell it of each fault. True when one thread has faulted alone for long enough.
  bool note_fault(pid_t thread) noexcept;

  /// One thread calls these two. The first says whether a turn is due, and may start a thread; the
  /// second returns when the turn is over.
  bool prepare_turn();
  void watch_turn(const std::atomic<bool>& stopping);
  void cut_turn_short() const { resigned_.raise(); }

 private:
  static constexpr std::uint32_t shortest_streak = 64;

  void work();
  void take_turn();
  bool stay_awake_for(std::span<Fault, 1> fault);
  void follow();
  void keep_watcher_from(int core) const;
  [[nodiscard]] bool fault_is_waiting() const;

  const Userfault* userfault_;
  OtherServers* servers_;
  std::atomic<pid_t> last_thread_ = 0;
  std::atomic<std::uint32_t> streak_ = 0;
  std::atomic<std::uint32_t> streak_wanted_ = shortest_streak;  // 0 for never.

  std::atomic<pid_t> followed_ = 0;  // 0 between turns.
  std::atomic<bool> at_work_ = false;
  std::atomic<bool> dismissed_ = false;
  std::atomic<std::uint64_t> steps_ = 0;  // Odd while it has a fault in hand.
  std::atomic<bool> shares_core_ = false;
  std::uint32_t sleeps_owed_ = 0;  // Before it stays awake again.
  std::uint32_t sleeps_after_waste_ = 0;
  EventFd call_;
  EventFd resigned_;
  int core_ = -1;
  pid_t watcher_ = 0;
  cpu_set_t allowed_cores_{};
  std::thread thread_;
};

}  // namespace faultline
