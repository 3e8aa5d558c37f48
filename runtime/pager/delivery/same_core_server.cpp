#include "runtime/pager/delivery/same_core_server.hpp"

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

bool set_class(pthread_t thread, int scheduling_class) {
  const sched_param priority{};
  return ::pthread_setschedparam(thread, scheduling_class, &priority) == 0;
}

/// Leaving SCHED_IDLE needs CAP_SYS_NICE, or an RLIMIT_NICE that allows the thread's own nice
/// value.
bool could_leave_idle_class(pthread_t thread) {
  return ::sched_getscheduler(0) == SCHED_OTHER && set_class(thread, SCHED_IDLE) &&
         set_class(thread, SCHED_OTHER);
}

}  // namespace

SameCoreServer::~SameCoreServer() {
  dismissed_ = true;
  call_.raise();
  if (thread_.joinable()) thread_.join();
}

bool SameCoreServer::note_fault(pid_t thread) noexcept {
  if (last_thread_.exchange(thread) != thread) {
    streak_ = 0;
    if (at_work_) resigned_.raise();
  }
  return ++streak_ == streak_wanted_;
}

bool SameCoreServer::prepare_turn() {
  if (streak_wanted_ == 0 || streak_ < streak_wanted_) return false;
  streak_ = 0;
  if (at_work_ || ::sched_getaffinity(0, sizeof allowed_cores_, &allowed_cores_) != 0) return false;
  if (CPU_COUNT(&allowed_cores_) < 2) return false;
  watcher_ = ::gettid();
  if (!thread_.joinable()) thread_ = start_pager_thread("faultline-near", [this] { work(); });
  // If it could not be rescued, a busy machine would stall faults for seconds. The program may
  // have given up the privilege since the last turn.
  if (!could_leave_idle_class(thread_.native_handle())) streak_wanted_ = 0;
  return streak_wanted_ > 0;
}

void SameCoreServer::watch_turn(const std::atomic<bool>& stopping) {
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

bool SameCoreServer::fault_is_waiting() const {
  pollfd faults{.fd = userfault_->descriptor(), .events = POLLIN};
  return ::poll(&faults, 1, 0) > 0;
}

void SameCoreServer::work() {
  while (!dismissed_) {
    if (!at_work_) {
      call_.await();
      continue;
    }
    if (set_class(::pthread_self(), SCHED_IDLE)) take_turn();
    set_class(::pthread_self(), SCHED_OTHER);
    keep_watcher_from(-1);
    resigned_.raise();
    at_work_ = false;
  }
}

// On one core the thread runs on until its next fault, so that is waiting when this server
// resumes. If none is, they have probably parted, unless the thread sleeps between faults.
void SameCoreServer::take_turn() {
  core_ = -1;
  std::uint32_t waits = 0;
  std::array<Fault, 1> fault{};
  while (followed_ != 0) {
    bool waited = core_ < 0;
    for (; userfault_->read(fault).empty(); waited = true) {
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
    if (waited && (++waits <= 2 || waits % waits_between_looks == 0)) follow();
    servers_->listen(true);  // The read may be slow.
    const bool served = servers_->handle(fault[0]);
    servers_->listen(false);
    if (followed_ == 0) servers_->listen(true);
    if (served) servers_->wake(fault[0]);
    ++steps_;
  }
}

void SameCoreServer::follow() {
  const int core = last_core_of(followed_);
  if (core < 0 || core >= CPU_SETSIZE || std::exchange(core_, core) == core) return;
  keep_watcher_from(core);
  keep_on_core(::pthread_self(), core);
}

// The watcher's tick on their core would make it look busy, and drive the thread away.
void SameCoreServer::keep_watcher_from(int core) const {
  cpu_set_t others = allowed_cores_;
  if (core >= 0) CPU_CLR(static_cast<unsigned>(core), &others);
  ::sched_setaffinity(watcher_, sizeof others, &others);
}

}  // namespace faultline
