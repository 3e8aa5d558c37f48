#include <algorithm>
#include <array>
#include <atomic>
#include <cstring>

#include "runtime/kernel/identity.hpp"
#include "runtime/kernel/spare_stack.hpp"
#include "runtime/pager/delivery/delivery.hpp"

namespace faultline {
namespace {

/// The handler can take no lock to find its pagers, so they sit in a fixed table.
struct Seat {
  std::atomic<PagerCore*> core = nullptr;
  std::atomic<int> visitors = 0;
  bool taken = false;
};

std::array<Seat, 1024> seats;
std::atomic<std::size_t> seats_used = 0;
std::mutex seating;
struct sigaction earlier_action;
std::atomic<int> installations = 0;

struct Offer {
  Fault fault;
  FaultPath::Outcome outcome = FaultPath::Outcome::foreign;
};

void offer_to_pagers(void* given) {
  Offer& offer = *static_cast<Offer*>(given);
  for (std::size_t i = 0; i < seats_used && offer.outcome == FaultPath::Outcome::foreign; ++i) {
    ++seats[i].visitors;
    if (PagerCore* core = seats[i].core; core != nullptr && !core->pool.inherited()) {
      const auto [outcome, failure] = core->faults.serve(offer.fault);
      if (failure) core->pool.report(*failure);
      offer.outcome = outcome;
    }
    --seats[i].visitors;
  }
}

/// Does what the kernel would have done, had the pager's handler not been installed.
void pass_on(int signal, siginfo_t* info, ucontext_t* context) {
  // A handler of the program's that was installed between two pagers may chain back to this one.
  // The mark is the siginfo itself, since that handler may leave by longjmp.
  constexpr int passed_on_already = 0x666c;
  if (installations > 1 && std::exchange(info->si_errno, passed_on_already) == passed_on_already) {
    die_of_sigbus();
  }
  const struct sigaction action = earlier_action;
  const bool raised_by_instruction = info->si_code > 0;
  if (action.sa_handler == SIG_IGN && !raised_by_instruction) return;
  if (action.sa_handler == SIG_DFL || action.sa_handler == SIG_IGN) die_of_sigbus();
  if ((static_cast<unsigned>(action.sa_flags) & SA_RESETHAND) != 0) {
    earlier_action.sa_handler = SIG_DFL;
  }
  // SIGBUS stays unblocked, so that the program's handler can use paged memory.
  sigset_t mask;
  ::sigorset(&mask, &context->uc_sigmask, &action.sa_mask);
  ::sigdelset(&mask, SIGBUS);
  ::pthread_sigmask(SIG_SETMASK, &mask, nullptr);
  if ((action.sa_flags & SA_SIGINFO) != 0) {
    action.sa_sigaction(signal, info, context);
  } else {
    action.sa_handler(signal);
  }
}

void on_sigbus(int signal, siginfo_t* info, void* raw_context) {
  auto* context = static_cast<ucontext_t*>(raw_context);
  Offer offer{{.address = static_cast<std::byte*>(info->si_addr),
               .write = faulted_on_write(*context),
               .thread = this_thread_id(),
               .context = context}};
  if (info->si_code == BUS_ADRERR) {
    const int saved_errno = errno;
    const CancellationBlock uncancellable;
    call_with_room(*context, offer_to_pagers, &offer);
    errno = saved_errno;
  }
  if (offer.outcome != FaultPath::Outcome::served) pass_on(signal, info, context);
}

// The handler stays for good: the program may have chained to it by the time the last pager goes.
void install_handler() {
  struct sigaction current {};
  ::sigaction(SIGBUS, nullptr, &current);
  if (current.sa_sigaction == on_sigbus) return;
  earlier_action = current;
  ++installations;
  struct sigaction action {};
  action.sa_sigaction = on_sigbus;
  // glibc's own signals too, which sigfillset leaves out: while the handler is on a borrowed stack,
  // the kernel would put their frames over its own.
  std::memset(&action.sa_mask, 0xff, sizeof action.sa_mask);
  allow_raised_signals(action.sa_mask);
  action.sa_flags = SA_SIGINFO | SA_RESTART | SA_ONSTACK;
  ::sigaction(SIGBUS, &action, nullptr);
}

class SignalDelivery final : public FaultSource {
 public:
  explicit SignalDelivery(PagerCore& core) {
    if (!can_read_signal_context) {
      throw Error(ErrorKind::unsupported,
                  "signal delivery needs x86-64 or arm64; use thread delivery");
    }
    const std::lock_guard lock(seating);
    seat_ = std::ranges::find(seats, false, &Seat::taken);
    if (seat_ == seats.end()) {
      throw Error(ErrorKind::unsupported, "a process can have at most " +
                                              std::to_string(seats.size()) +
                                              " pagers with signal delivery; share one");
    }
    install_handler();
    seat_->taken = true;
    seat_->core = &core;
    seats_used = std::max(seats_used.load(), static_cast<std::size_t>(seat_ - seats.begin()) + 1);
  }

  ~SignalDelivery() override {
    seat_->core = nullptr;
    while (seat_->visitors > 0) std::this_thread::yield();
    const std::lock_guard lock(seating);
    seat_->taken = false;
  }

 private:
  Seat* seat_;
};

}  // namespace

std::unique_ptr<FaultSource> deliver_by_signal(PagerCore& core) {
  return std::make_unique<SignalDelivery>(core);
}

void die_of_sigbus() noexcept {
  ::signal(SIGBUS, SIG_DFL);
  sigset_t only_sigbus;
  ::sigemptyset(&only_sigbus);
  ::sigaddset(&only_sigbus, SIGBUS);
  ::pthread_sigmask(SIG_UNBLOCK, &only_sigbus, nullptr);
  ::raise(SIGBUS);
  std::_Exit(128 + SIGBUS);  // The first process of a container ignores its own signals.
}

}  // namespace faultline
