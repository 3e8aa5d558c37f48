#pragma once

#include <poll.h>
#include <sys/eventfd.h>

#include "runtime/kernel/descriptor.hpp"

namespace faultline {

/// An eventfd: readable from raise() until clear().
class EventFd {
 public:
  /// With EFD_SEMAPHORE, each clear() undoes one raise().
  explicit EventFd(int flags = 0) : descriptor_(::eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK | flags)) {
    if (!descriptor_) throw_last_error(ErrorKind::io, "cannot create an eventfd");
  }

  [[nodiscard]] int descriptor() const { return descriptor_.get(); }
  void raise() const noexcept { ::eventfd_write(descriptor(), 1); }
  /// Whether it was raised.
  bool clear() const noexcept {
    eventfd_t count = 0;
    return ::eventfd_read(descriptor(), &count) == 0;
  }
  /// Waits until it is raised, and clears it.
  void await() const noexcept {
    pollfd readable{.fd = descriptor(), .events = POLLIN};
    while (!clear()) ::poll(&readable, 1, -1);
  }

 private:
  Descriptor descriptor_;
};

}  // namespace faultline
