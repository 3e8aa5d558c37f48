#include <faultline/queue.hpp>

#include "runtime/pager/queue/request_queue.hpp"

namespace faultline {

Queue::Queue(Pager& pager, const QueueOptions& options) {
  if (pager.engine().snapshot().is_rehearsal) {
    throw Error(ErrorKind::invalid_argument,
                "a queue looks ahead by itself, so its pager cannot have a future too");
  }
  LookaheadOptions lookahead{.lookahead = options.lookahead,
                             .scheduler = options.scheduler,
                             .make_scheduler = options.make_scheduler};
  if (!options.read_ahead) lookahead.in_flight = 1;
  requests_ = std::make_unique<RequestQueue>(pager.engine_, lookahead, true);
}

Queue::Queue(Queue&&) noexcept = default;

Queue& Queue::operator=(Queue&& other) noexcept {
  Queue replaced(std::move(other));
  std::swap(requests_, replaced.requests_);
  return *this;
}

Queue::~Queue() {
  if (!requests_) return;
  const Engine& engine = requests_->engine();
  if (engine.pool().inherited()) {
    [[maybe_unused]] const RequestQueue* parents = requests_.release();
    return;
  }
  try {
    requests_->drain();
  } catch (const std::exception& error) {
    engine.pool().reporter()(ErrorKind::invalid_argument,
                             (Message() << "a queue's callback threw: " << error.what()).text());
  } catch (...) {
    engine.pool().reporter()(ErrorKind::invalid_argument, "a queue's callback threw");
  }
}

RequestQueue& Queue::requests() const {
  if (!requests_) throw Error(ErrorKind::invalid_argument, "this queue has been moved from");
  requests_->engine().pool().refuse_if_inherited();
  return *requests_;
}

Queue::Ticket Queue::submit(Region& region, std::size_t offset, std::size_t length, Access access,
                            Callback callback) {
  if (&region.engine() != &requests().engine()) {
    throw Error(ErrorKind::invalid_argument, "the region belongs to another pager than the queue");
  }
  // Back-pressure runs callbacks first, and one of them may close the region.
  const std::shared_ptr<PagedRegion> paged = region.paged_;
  return requests_->submit(*paged, offset, length, access, std::move(callback));
}

void Queue::barrier() { requests().pipeline().barrier(); }
bool Queue::cancel(Ticket ticket) { return requests().cancel(ticket); }
std::size_t Queue::poll() { return requests().poll(); }
void Queue::wait(Ticket ticket) { requests().wait(ticket); }
void Queue::drain() { requests().drain(); }
int Queue::descriptor() { return requests().pipeline().event().descriptor(); }
std::size_t Queue::pending() const { return requests().pending(); }
std::size_t Queue::depth() const { return requests().pipeline().depth(); }
QueueStats Queue::stats() const { return requests().pipeline().stats(); }

}  // namespace faultline
