#include "runtime/pager/pool/error_relay.hpp"

#include "runtime/kernel/pager_thread.hpp"
#include "runtime/kernel/signals.hpp"
#include "runtime/kernel/unlocked.hpp"

namespace faultline {

ErrorRelay::ErrorRelay(ErrorReporter report) : report_(std::move(report)) {
  try {
    thread_ = start_pager_thread("faultline-error", [this] { deliver(); });
  } catch (const std::system_error& error) {
    throw Error(ErrorKind::unsupported,
                std::string("cannot start a thread to serve faults: ") + error.what());
  }
}

ErrorRelay::~ErrorRelay() {
  {
    const std::unique_lock lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_all();
  thread_.join();
}

void ErrorRelay::report(ErrorKind kind, std::string_view text) noexcept {
  constexpr std::chrono::milliseconds patience{500};
  const SignalBlock signals;
  std::unique_lock lock(mutex_);
  if (!changed_.wait_for(lock, patience, [&] { return taken_ - delivered_ < waiting_.size(); })) {
    return;
  }
  const std::uint64_t number = taken_++;
  waiting_[number % waiting_.size()] = {kind, Message() << text};
  changed_.notify_all();
  changed_.wait_for(lock, patience, [&] { return delivered_ > number; });
}

void ErrorRelay::deliver() {
  for (std::unique_lock lock(mutex_);; ++delivered_) {
    changed_.notify_all();
    changed_.wait(lock, [&] { return stopping_ || delivered_ < taken_; });
    if (delivered_ == taken_) return;
    const Failure& failure = waiting_[delivered_ % waiting_.size()];
    const Unlocked unlocked(lock);
    report_(failure.kind, failure.message.text());
  }
}

}  // namespace faultline
