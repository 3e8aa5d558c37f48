#include "runtime/process/stand_ins/kernel_pins.hpp"

#include <linux/io_uring.h>

#include "runtime/process/space/joined_session.hpp"
#include "runtime/process/space/paged_process.hpp"

struct io_uring;

namespace faultline::preload {
namespace {

// Newer than the oldest headers that are supported.
constexpr unsigned register_buffer_ring = 22;
constexpr unsigned uses_registered_ring = 1U << 31;
struct BufferRing {
  std::uint64_t address;
  std::uint32_t entries;
};
constexpr std::size_t buffer_ring_entry = 16;

void before_pinning(const iovec* buffers, std::size_t count) {
  if (buffers == nullptr) return;
  for (const iovec& buffer : std::span(buffers, count)) {
    PagedProcess::before_kernel_pins(buffer.iov_base, buffer.iov_len);
  }
}

/// liburing makes its system calls inline, and may belong to a plug-in that RTLD_NEXT cannot see.
template <typename... Arguments>
int call_liburing(const char* name, Arguments... arguments) {
  void* function = ::dlsym(RTLD_NEXT, name);
  for (const char* file : {"liburing.so.2", "liburing-ffi.so.2", "liburing.so.1"}) {
    void* library = function == nullptr ? ::dlopen(file, RTLD_LAZY | RTLD_NOLOAD) : nullptr;
    if (library != nullptr) function = ::dlsym(library, name);
  }
  return function != nullptr ? reinterpret_cast<int (*)(Arguments...)>(function)(arguments...)
                             : -ENOSYS;
}

}  // namespace

void before_ring_registration(unsigned operation, const void* argument, unsigned count) {
  if (argument == nullptr) return;
  switch (operation & ~uses_registered_ring) {
    case IORING_REGISTER_BUFFERS:
      return before_pinning(static_cast<const iovec*>(argument), count);
    case IORING_REGISTER_BUFFERS2: {
      const auto& request = *static_cast<const io_uring_rsrc_register*>(argument);
      return before_pinning(reinterpret_cast<const iovec*>(request.data), request.nr);
    }
    case IORING_REGISTER_BUFFERS_UPDATE: {
      const auto& request = *static_cast<const io_uring_rsrc_update2*>(argument);
      return before_pinning(reinterpret_cast<const iovec*>(request.data), request.nr);
    }
    case register_buffer_ring: {
      const auto& ring = *static_cast<const BufferRing*>(argument);
      return PagedProcess::before_kernel_pins(reinterpret_cast<void*>(ring.address),
                                              ring.entries * buffer_ring_entry);
    }
    default:
      return;
  }
}

FAULTLINE_STAND_IN int io_uring_register(unsigned ring, unsigned operation, const void* argument,
                                         unsigned count) {
  before_ring_registration(operation, argument, count);
  return call_liburing(__func__, ring, operation, argument, count);
}

FAULTLINE_STAND_IN int io_uring_register_buffers(io_uring* ring, const iovec* buffers,
                                                 unsigned count) {
  before_pinning(buffers, count);
  return call_liburing(__func__, ring, buffers, count);
}

FAULTLINE_STAND_IN int io_uring_register_buffers_tags(io_uring* ring, const iovec* buffers,
                                                      const void* tags, unsigned count) {
  before_pinning(buffers, count);
  return call_liburing(__func__, ring, buffers, tags, count);
}

FAULTLINE_STAND_IN int io_uring_register_buffers_update_tag(io_uring* ring, unsigned offset,
                                                            const iovec* buffers, const void* tags,
                                                            unsigned count) {
  before_pinning(buffers, count);
  return call_liburing(__func__, ring, offset, buffers, tags, count);
}

FAULTLINE_STAND_IN int io_uring_register_buf_ring(io_uring* ring, void* request, unsigned flags) {
  before_ring_registration(register_buffer_ring, request, 1);
  return call_liburing(__func__, ring, request, flags);
}

// It pins the other process's pages, whose pager learns of that from the session.
FAULTLINE_STAND_IN ssize_t process_vm_writev(pid_t target, const iovec* from,
                                             unsigned long from_count, const iovec* to,
                                             unsigned long to_count, unsigned long flags) noexcept {
  const auto write = [&] {
    return libc().process_vm_writev(target, from, from_count, to, to_count, flags);
  };
  Session* const session = joined_session().session;
  if (session == nullptr) return write();
  const SignalBlock signals;
  const std::lock_guard alone(session->writing_remotely);
  session->remote_target = target;
  const ssize_t written = write();
  session->remote_target = 0;
  return written;
}

}  // namespace faultline::preload
