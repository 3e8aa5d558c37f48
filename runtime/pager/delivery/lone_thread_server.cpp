#include "runtime/pager/delivery/lone_thread_server.hpp"

#include <sys/resource.h>

#include <algorithm>
#include <array>

#include "runtime/kernel/pager_thread.hpp"
#include "runtime/kernel/thread_probe.hpp"

namespace faultline {
namespace {

constexpr std::uint32_t longest_streak = 1 << 16;
constexpr std::uint32_t waits_between_looks = 64;
constexpr std::uint64_t faults_that_repay_a_stall = 1024;
// Each tick tempts the load balancer to part the two threads, so they are few.
constexpr int tick_milliseconds = 10;
constexpr std::uint64_t fewest_faults_a_tick = 50;
constexpr int ticks_of_a_stall = 2;
constexpr int ticks_without_faults = 5;
constexpr auto longest_awake = std::chrono::microseconds(50);
constexpr std::uint32_t most_sleeps_after_waste = 255;

bool set_class(pthread_t thread, int scheduling_class) {
  const sched_param priority{};
  return ::pthread_setschedparam(thread, scheduling_class, &priority) == 0;
}

int class_of(pthread_t thread) {
  int scheduling_class = -1;
  sched_param priority{};
  ::pthread_getschedparam(thread, &scheduling_class, &priority);
  return scheduling_class;
}

/// Leaving SCHED_IDLE needs an RLIMIT_NICE that allows the thread's own nice value, or else
/// CAP_SYS_NICE, which shows in that the value can be lowered.
bool may_leave_idle_class() {
  const int nice = ::getpriority(PRIO_PROCESS, 0);
  rlimit limit{};
  ::getrlimit(RLIMIT_NICE, &limit);
  if (limit.rlim_cur >= static_cast<rlim_t>(NZERO - nice)) return true;
  return nice > -NZERO && ::setpriority(PRIO_PROCESS, 0, nice - 1) == 0 &&
         ::setpriority(PRIO_PROCESS, 0, nice) == 0;
}

}  // namespace

LoneThreadServer::~LoneThreadServer() {
  dismissed_ = true;
  call_.raise();
  if (thread_.joinable()) thread_.join();
}

bool LoneThreadServer::note_fault(pid_t thread) noexcept {
  if (last_thread_.exchange(thread) != thread) {
    streak_ = 0;
    if (at_work_) resigned_.raise();
  }
  return ++streak_ == streak_wanted_;
}

bool LoneThreadServer::prepare_turn() {
  if (streak_wanted_ == 0 || streak_ < streak_wanted_) return false;
  streak_ = 0;
  if (at_work_ || ::sched_getaffinity(0, sizeof allowed_cores_, &allowed_cores_) != 0) return false;
  if (CPU_COUNT(&allowed_cores_) < 2 || ::sched_getscheduler(0) != SCHED_OTHER) return false;
  watcher_ = ::gettid();
  if (!thread_.joinable()) thread_ = start_pager_thread("faultline-near", [this] { work(); });
  // The program may have given up the privilege since the last turn, or in it.
  shares_core_ = may_leave_idle_class();
  if (class_of(thread_.native_handle()) != SCHED_OTHER) streak_wanted_ = 0;
  return streak_wanted_ > 0;
}

void LoneThreadServer::watch_turn(const std::atomic<bool>& stopping) {
  const std::uint64_t first_step = steps_;
  resigned_.clear();
  followed_ = last_thread_.load();
  servers_->listen(false);
  at_work_ = true;
  call_.raise();

  int quiet = 0;
  int stalled = 0;
  for (std::uint64_t seen = first_step;
       !stopping && stalled < ticks_of_a_stall && quiet < ticks_without_faults;) {
    pollfd resigned{.fd = resigned_.descriptor(), .events = POLLIN};
    if (::poll(&resigned, 1, tick_milliseconds) > 0) break;
    const std::uint64_t before = std::exchange(seen, steps_);
    const bool behind = (seen - before) / 2 < fewest_faults_a_tick;
    quiet = seen == before ? quiet + 1 : 0;
    stalled = behind && (seen % 2 == 1 || fault_is_waiting()) ? stalled + 1 : 0;
  }

  // It may hold the pager's lock, so it gets every help to finish.
  followed_ = 0;
  servers_->listen(true);
  set_class(thread_.native_handle(), SCHED_OTHER);
  ::pthread_setaffinity_np(thread_.native_handle(), sizeof allowed_cores_, &allowed_cores_);
  call_.raise();
  keep_watcher_from(-1);  // A server hired next inherits its cores.

  const bool repaid = (steps_ - first_step) / 2 >= faults_that_repay_a_stall;
  streak_wanted_ =
      std::clamp(repaid ? streak_wanted_ / 4 : streak_wanted_ * 4, shortest_streak, longest_streak);
  streak_ = 0;
}

bool LoneThreadServer::fault_is_waiting() const {
  pollfd faults{.fd = userfault_->descriptor(), .events = POLLIN};
  return ::poll(&faults, 1, 0) > 0;
}

void LoneThreadServer::work() {
  while (!dismissed_) {
    if (!at_work_) {
      call_.await();
      continue;
    }
    if (shares_core_ && !set_class(::pthread_self(), SCHED_IDLE)) shares_core_ = false;
    take_turn();
    set_class(::pthread_self(), SCHED_OTHER);
    keep_watcher_from(-1);
    resigned_.raise();
    at_work_ = false;
  }
}

// On one core the thread runs on until its next fault, so that is waiting when this server
// resumes. If none is, they have probably parted, unless the thread sleeps between faults.
void LoneThreadServer::take_turn() {
  core_ = -1;
  std::uint32_t waits = 0;
  std::array<Fault, 1> fault{};
  while (followed_ != 0) {
    bool waited = core_ < 0;
    const bool caught = !shares_core_ && stay_awake_for(fault);
    for (; !caught && userfault_->read(fault).empty(); waited = true) {
      std::array<pollfd, 2> events{{{.fd = userfault_->descriptor(), .events = POLLIN},
                                    {.fd = call_.descriptor(), .events = POLLIN}}};
      ::poll(events.data(), events.size(), -1);
      if (events[1].revents != 0) call_.clear();
      if (followed_ == 0) return;
    }
    if (fault[0].thread != followed_) {
      return servers_->take_over(fault[0]);
    }
    ++steps_;
    if (!waited) waits = 0;
    if (shares_core_ && waited && (++waits <= 2 || waits % waits_between_looks == 0)) follow();
    if (servers_->handle(fault[0])) servers_->wake(fault[0]);
    ++steps_;
  }
}

// It is wasted on a thread that computes for long between faults, or that waits for this very core.
bool LoneThreadServer::stay_awake_for(std::span<Fault, 1> fault) {
  if (sleeps_owed_ > 0) {
    --sleeps_owed_;
    return false;
  }
  for (const auto until = Clock::now() + longest_awake; Clock::now() < until;) {
    if (userfault_->read(fault).empty()) continue;
    sleeps_after_waste_ /= 2;
    return true;
  }
  sleeps_owed_ = sleeps_after_waste_;
  sleeps_after_waste_ = std::min(2 * sleeps_after_waste_ + 1, most_sleeps_after_waste);
  return false;
}

void LoneThreadServer::follow() {
  const int core = last_core_of(followed_);
  if (core < 0 || core >= CPU_SETSIZE || std::exchange(core_, core) == core) return;
  keep_watcher_from(core);
  keep_on_core(::pthread_self(), core);
}

// The watcher's tick on their core would make it look busy, and drive the thread away.
void LoneThreadServer::keep_watcher_from(int core) const {
  cpu_set_t others = allowed_cores_;
  if (core >= 0) CPU_CLR(static_cast<unsigned>(core), &others);
  ::sched_setaffinity(watcher_, sizeof others, &others);
}

}  // namespace faultline
