#include "runtime/pager/delivery/refusal.hpp"

#include <sys/syscall.h>

#include <algorithm>

#include "runtime/pager/delivery/delivery.hpp"

namespace faultline {
namespace {

using namespace std::chrono_literals;

constexpr auto time_to_come_back = 200ms;
constexpr auto longest_read = 10min;

bool sigbus_is_ignored() {
  struct sigaction action {};
  ::sigaction(SIGBUS, nullptr, &action);
  return action.sa_handler == SIG_IGN;
}

// Only the kernel may send a signal with BUS_ADRERR, but the address can go along.
void send_sigbus(const Fault& fault) {
  siginfo_t info{};
  info.si_signo = SIGBUS;
  info.si_code = SI_QUEUE;
  info.si_addr = fault.address;
  ::syscall(SYS_rt_tgsigqueueinfo, ::getpid(), fault.thread, SIGBUS, &info);
  // Once it has taken the signal, it has left the fault.
  const auto deadline = Clock::now() + time_to_come_back;
  do {
    std::this_thread::sleep_for(50us);
  } while (has_signal_pending(fault.thread, SIGBUS) && Clock::now() < deadline);
}

/// Makes accesses to an absent page fail for a moment, and wakes those that wait for it. False if
/// the kernel cannot. It keeps the lock, so that nobody maps the page meanwhile.
bool fail_accesses(PagerCore& core, std::byte* address) {
  constexpr auto time_to_fail = 20ms;
  const Userfault& userfault = core.pool.userfault();
  const std::span page = AddressRange::covering(address, 1).bytes();
  PoolLock lock(core.pool);
  const PagedRegion* region = nullptr;
  PageState state;
  while ((region = core.faults.paused(lock) ? nullptr : lock->regions.containing(address)) !=
         nullptr) {
    state = lock->ledger.state_of(region->page_containing(address));
    if (!state.busy || state.in_background) break;
    lock.await_progress();
  }
  const bool absent = region != nullptr && state.place != Place::mapped;
  const bool covers = absent && !userfault.can_poison();
  if (covers && region->spans_process) return false;  // Its protection could not be restored.
  try {
    if (covers) cover_with_bus_errors(page);
    const bool poisoned = absent && userfault.poison(page);
    userfault.wake(page);
    if (covers || poisoned) std::this_thread::sleep_for(time_to_fail);
    if (poisoned) PageDropper::drop(page.data(), page.size());
    if (covers) uncover(page, region->writable, [&] { userfault.watch(page); });
  } catch (const Error& error) {
    die(Message() << error.what());
  }
  return true;
}

}  // namespace

void Refusals::note(const Fault& fault, const Failure& failure) noexcept {
  const std::lock_guard lock(mutex_);
  const auto now = Clock::now();
  boost::unordered::erase_if(
      threads_, [&](const auto& entry) { return entry.second.since < now - longest_read; });
  Thread& thread = threads_[static_cast<PageId>(fault.thread)];
  if (fault.noticed < thread.since) return;
  core_->pool.report(failure);
  thread = {.failed_at = fault.address, .since = Clock::now()};
  any_due_ = true;
}

bool Refusals::carry_out(const Fault& fault) noexcept {
  if (!any_due_) [[likely]] {
    return false;
  }
  const std::lock_guard lock(mutex_);
  const auto is_due = [&](const Thread& thread) {
    return thread.failed_at != nullptr && fault.noticed < thread.since + time_to_come_back;
  };
  const auto found = threads_.find(static_cast<PageId>(fault.thread));
  const bool due = found != threads_.end() && is_due(found->second) &&
                   found->second.failed_at == fault.address && fault.noticed > found->second.since;
  if (due) refuse(fault, found->second);
  any_due_ = std::ranges::any_of(threads_, [&](const auto& entry) { return is_due(entry.second); });
  return due;
}

void Refusals::refuse(const Fault& fault, Thread& thread) {
  const auto position = probe_blocked_thread(fault.thread, 200);
  // A system call with a signal pending never sleeps in its fault, and would never see SIGBUS.
  if (position ? position->in_system_call : core_->pool.userfault().serves_system_calls()) {
    if (!fail_accesses(*core_, fault.address)) die_of_sigbus();
  } else if (sigbus_is_ignored()) {
    die_of_sigbus();
  } else if (!blocks_signal(fault.thread, SIGBUS)) {
    send_sigbus(fault);
  } else {
    // It may have been in a handler just then.
    if (std::exchange(thread.blocked_sigbus, true)) die_of_sigbus();
    const AddressRange page = AddressRange::covering(fault.address, 1);
    thread.since = Clock::now();
    return core_->pool.userfault().wake(page.bytes());
  }
  thread = {.since = Clock::now()};
}

}  // namespace faultline
