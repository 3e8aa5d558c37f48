#include "runtime/delivery/refusal.hpp"

#include <sys/syscall.h>

#include <algorithm>

#include "runtime/delivery/delivery.hpp"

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

}  // namespace

void Refusals::note(const Fault& fault, const Failure& failure) noexcept {
  const std::lock_guard lock(mutex_);
  const auto now = Clock::now();
  boost::unordered::erase_if(
      threads_, [&](const auto& entry) { return entry.second.since < now - longest_read; });
  Thread& thread = threads_[static_cast<PageId>(fault.thread)];
  if (fault.noticed < thread.since) return;
  engine_->report(failure.kind, failure.message.text());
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
  if (position ? position->in_system_call : engine_->userfault().serves_system_calls()) {
    if (!engine_->fail_accesses(fault.address)) die_of_sigbus();
  } else if (sigbus_is_ignored()) {
    die_of_sigbus();
  } else if (!blocks_signal(fault.thread, SIGBUS)) {
    send_sigbus(fault);
  } else {
    // It may have been in a handler just then.
    if (std::exchange(thread.blocked_sigbus, true)) die_of_sigbus();
    const AddressRange page = AddressRange::covering(fault.address, 1);
    thread.since = Clock::now();
    return engine_->userfault().wake({page.data(), page.size()});
  }
  thread = {.since = Clock::now()};
}

}  // namespace faultline
