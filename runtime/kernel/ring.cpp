#include "runtime/kernel/ring.hpp"

#include <liburing.h>
#include <sched.h>

#include "runtime/kernel/descriptor.hpp"
#include "runtime/kernel/message.hpp"

namespace faultline {
namespace {

constexpr std::uint64_t tag_of_delays = UINT64_MAX - 1;  // liburing keeps the last for itself.

std::error_code error_of(int result) { return {-result, std::generic_category()}; }

}  // namespace

std::unique_ptr<Ring> Ring::open(unsigned depth, std::error_code& error) {
  auto ring = std::make_unique<io_uring>();
  const int result = ::io_uring_queue_init(2 * depth, ring.get(), 0);  // A delay takes an entry.
  if (result < 0) {
    error = error_of(result);
    return nullptr;
  }
  ::io_uring_ring_dontfork(ring.get());
  return std::unique_ptr<Ring>(new Ring(std::move(ring), depth));
}

Ring::Ring(std::unique_ptr<io_uring> ring, unsigned depth)
    : ring_(std::move(ring)), delays_(depth) {}

Ring::~Ring() { ::io_uring_queue_exit(ring_.get()); }

int Ring::descriptor() const { return ring_->ring_fd; }

void Ring::prepare(const Request& request, std::uint64_t tag) noexcept {
  if (request.delay.count() > 0) {
    const auto seconds = std::chrono::floor<std::chrono::seconds>(request.delay);
    delays_[tag] = {seconds.count(), (request.delay - seconds).count()};
    io_uring_sqe* delay = ::io_uring_get_sqe(ring_.get());
    ::io_uring_prep_timeout(delay, &delays_[tag], 0, 0);
    delay->flags = IOSQE_IO_HARDLINK;  // Running out counts as failing, which ends a plain link.
    delay->user_data = tag_of_delays;
  }
  io_uring_sqe* entry = ::io_uring_get_sqe(ring_.get());
  ::io_uring_prep_rw(request.write ? IORING_OP_WRITE : IORING_OP_READ, entry, request.file,
                     request.buffer.data(), static_cast<unsigned>(request.buffer.size()),
                     request.offset);
  entry->user_data = tag;
}

void Ring::submit() noexcept {
  // The kernel stops at an entry that it rejects, and may be short of memory for a moment.
  while (::io_uring_sq_ready(ring_.get()) > 0) {
    const int result = ::io_uring_submit(ring_.get());
    if (result > 0) continue;
    if (result < 0 && result != -EAGAIN && result != -EBUSY && result != -EINTR) {
      die(Message() << "io_uring refuses submissions: " << error_of(result));
    }
    ::sched_yield();
  }
}

std::optional<Ring::Completion> Ring::take() noexcept {
  for (io_uring_cqe* entry = nullptr; ::io_uring_peek_cqe(ring_.get(), &entry) == 0;) {
    const Completion completion{entry->user_data, entry->res};
    ::io_uring_cqe_seen(ring_.get(), entry);
    if (completion.tag != tag_of_delays) return completion;
  }
  return std::nullopt;
}

}  // namespace faultline
