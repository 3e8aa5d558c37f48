#include "runtime/kernel/held_thread.hpp"

#include <array>
#include <csignal>
#include <mutex>
#include <utility>

#include "policies/base/random.hpp"
#include "runtime/kernel/futex.hpp"
#include "runtime/kernel/userfault.hpp"

namespace faultline {
namespace {

// glibc's SIGSETXID. Its handler is in place from the first pthread_create on, and never changes.
constexpr int reserved_signal = __SIGRTMIN + 1;

// glibc's sigaction refuses the reserved signals.
struct KernelSigaction {
  void (*handler)(int, siginfo_t*, void*);
  unsigned long flags;
  void (*restorer)();
  std::uint64_t mask;
};

/// One thread is asked at a time. While the question is open, `state` is that thread's id.
struct Interview {
  static constexpr std::uint32_t idle = 0, answering = -1U, answered = -2U, preparing = -3U;

  Futex state{idle};
  void (*errand)() = nullptr;
  const ucontext_t* answer = nullptr;
  std::atomic<void (*)(int, siginfo_t*, void*)> glibc_handler = nullptr;
};
constinit Interview interview;

void answer_interview(int number, siginfo_t* info, void* context) {
  if (info->si_code != SI_QUEUE || info->si_ptr != &interview) {
    return interview.glibc_handler.load()(number, info, context);
  }
  const int saved_errno = errno;
  auto asked = static_cast<std::uint32_t>(::gettid());
  if (interview.state.compare_exchange_strong(asked, Interview::answering)) {
    if (interview.errand != nullptr) interview.errand();
    interview.answer = static_cast<ucontext_t*>(context);
    interview.state.store_and_wake(Interview::answered);
    interview.state.wait_while(Interview::answered);
  }
  errno = saved_errno;
}

bool share_reserved_signal() {
  if (interview.glibc_handler != nullptr) return true;
  KernelSigaction action{};
  ::syscall(SYS_rt_sigaction, reserved_signal, nullptr, &action, sizeof action.mask);
  if ((action.flags & SA_SIGINFO) == 0) return false;
  interview.glibc_handler = std::exchange(action.handler, answer_interview);
  action.mask = ~std::uint64_t{0};
  return ::syscall(SYS_rt_sigaction, reserved_signal, &action, nullptr, sizeof action.mask) == 0;
}

bool ask(pid_t thread, void (*errand)()) {
  std::uint32_t idle = Interview::idle;
  if (!interview.state.compare_exchange_strong(idle, Interview::preparing)) return false;
  interview.errand = errand;
  interview.state.store(static_cast<std::uint32_t>(thread));
  siginfo_t info{};
  info.si_signo = reserved_signal;
  info.si_code = SI_QUEUE;
  info.si_ptr = &interview;
  if (share_reserved_signal() &&
      ::syscall(SYS_rt_tgsigqueueinfo, ::getpid(), thread, reserved_signal, &info) == 0) {
    return true;
  }
  // The signal of an earlier question, which was given up, may have been answered instead.
  auto asked = static_cast<std::uint32_t>(thread);
  return !interview.state.compare_exchange_strong(asked, Interview::idle);
}

const ucontext_t* await_answer(pid_t thread) {
  auto asked = static_cast<std::uint32_t>(thread);
  interview.state.wait_while(asked, std::chrono::milliseconds(200));
  if (interview.state.compare_exchange_strong(asked, Interview::idle)) return nullptr;
  interview.state.wait_while(Interview::answering);
  return interview.answer;
}

// Asking is slow, and most faults come from near the last.
bool is_on_roomy_stack(std::uintptr_t stack_pointer) {
  constexpr int nearness_shift = 12;
  static std::array<std::atomic<std::uintptr_t>, 64> roomy_places;
  const std::uintptr_t place = stack_pointer >> nearness_shift;
  auto& known = roomy_places[mix64(place) % roomy_places.size()];
  if (known != place && has_room_for_signal(stack_pointer)) known = place;
  return known == place;
}

}  // namespace

HeldThread::HeldThread(pid_t thread, const BlockedThread& seen) noexcept {
  if (seen.in_system_call || !is_on_roomy_stack(seen.stack_pointer)) return;
  {
    const std::lock_guard stays_asleep(WakeGate::get());
    if (!sleeps_interruptibly(thread) || probe_blocked_thread(thread) != seen) return;
    if (!ask(thread, nullptr)) return;
  }
  context_ = await_answer(thread);
}

HeldThread::HeldThread(pid_t thread, void (*errand)()) noexcept {
  if (ask(thread, errand)) context_ = await_answer(thread);
}

HeldThread::~HeldThread() {
  if (context_ != nullptr) interview.state.store_and_wake(Interview::idle);
}

}  // namespace faultline
