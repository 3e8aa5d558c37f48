#include "runtime/process/space/descriptor_thread.hpp"

#include <fcntl.h>

#include "runtime/kernel/descriptor.hpp"
#include "runtime/kernel/message.hpp"
#include "runtime/kernel/pager_thread.hpp"

namespace faultline::preload {
namespace {

std::error_code leave_shared_descriptors(int kept) {
  if (::close_range(static_cast<unsigned>(kept + 1), ~0U, CLOSE_RANGE_UNSHARE) != 0)
    return last_error();
  if (kept >= 0) {
    ::dup2(kept, DescriptorThread::kept_descriptor);
    ::close_range(0, DescriptorThread::kept_descriptor - 1, 0);
    ::close_range(DescriptorThread::kept_descriptor + 1, ~0U, 0);
  }
  // The standard three stay taken, or a stray message would be written into the store.
  for (int standard = 0; standard < DescriptorThread::kept_descriptor; ++standard)
    ::open("/", O_PATH);
  return {};
}

}  // namespace

DescriptorThread::DescriptorThread(int kept) {
  try {
    thread_ = start_pager_thread("faultline-keep", [this, kept] { attend(kept); });
  } catch (const std::system_error& error) {
    throw Error(ErrorKind::unsupported, "cannot start a thread: " + error.code().message());
  }
  state_.wait_while(busy);
  if (!refusal_) return;
  thread_.join();
  throw Error(ErrorKind::unsupported,
              "cannot give the pager its own descriptors (close_range): " + refusal_.message());
}

DescriptorThread::~DescriptorThread() {
  job_ = nullptr;
  state_.store_and_wake(busy);
  thread_.join();
}

void DescriptorThread::hand_over(void (*job)(void*), void* argument) {
  const int saved_errno = errno;
  job_ = job;
  argument_ = argument;
  state_.store_and_wake(busy);
  state_.wait_while(busy);
  errno = saved_errno;
}

void DescriptorThread::attend(int kept) {
  refusal_ = leave_shared_descriptors(kept);
  while (true) {
    state_.store_and_wake(idle);
    if (refusal_) return;
    state_.wait_while(idle);
    if (job_ == nullptr) return;
    try {
      job_(argument_);
    } catch (const std::exception& error) {
      die(Message() << error.what());
    }
  }
}

}  // namespace faultline::preload
