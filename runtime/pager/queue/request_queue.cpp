#include "runtime/pager/queue/request_queue.hpp"

#include "policies/base/finally.hpp"
#include "runtime/kernel/identity.hpp"

namespace faultline {
namespace {

// Of any queue: two callbacks that waited for room in each other's queue would wait for ever.
thread_local bool inside_callback = false;

}  // namespace

RequestQueue::RequestQueue(std::shared_ptr<Engine> engine, const LookaheadOptions& options,
                           bool hold_signals)
    : engine_(std::move(engine)), pipeline_(*engine_, options, hold_signals) {}

Queue::Ticket RequestQueue::submit(const PagedRegion& region, std::size_t offset,
                                   std::size_t length, Access access, Queue::Callback callback) {
  const PageRange range = pages_touching(region, offset, length);
  if (access == Access::write && !region.writable) {
    throw Error(ErrorKind::invalid_argument,
                "cannot write to " + region.origin->name() + ", which is mapped read-only");
  }
  Lock lock(mutex_);
  if (!inside_callback) {
    serve_until(lock, [&] { return pending_.size() < pipeline_.depth(); });
  }
  pending_.reserve(pending_.size() + 1);  // Once it is pushed, it must be pending.
  std::optional<SignalBlock> signals;     // One block covers the push and the step after it.
  if (pipeline_.holds_signals()) signals.emplace();
  const auto ticket = pipeline_.push(region, range, access == Access::write);
  pending_.emplace(
      ticket.arrival,
      Request{ticket.id, {region.mapping.data() + offset, length}, std::move(callback)});
  next_ticket_ = ticket.arrival + 1;
  if (server_ == 0) {
    serve(
        lock, Pipeline::Pace::when_full, [&] { return pending_.size() < pipeline_.depth(); },
        std::move(signals));
  }
  return ticket.arrival;
}

bool RequestQueue::cancel(Queue::Ticket ticket) {
  const Lock lock(mutex_);
  const auto found = pending_.find(ticket);
  return found != pending_.end() && pipeline_.cancel({ticket, found->second.id});
}

std::size_t RequestQueue::poll() {
  Lock lock(mutex_);
  pipeline_.clear_event();
  if (server_ != 0) {
    polled_meanwhile_ = true;
    return 0;
  }
  const std::size_t served = serve(lock, Pipeline::Pace::when_ready, [] { return false; });
  rethrow();
  return served;
}

void RequestQueue::wait(Queue::Ticket ticket) {
  Lock lock(mutex_);
  refuse_inside_callback("wait");
  if (ticket >= next_ticket_) {
    throw Error(ErrorKind::invalid_argument, "no request has ticket " + std::to_string(ticket));
  }
  serve_until(lock, [&] { return !pending_.contains(ticket); });
  rethrow();
}

void RequestQueue::drain() {
  Lock lock(mutex_);
  refuse_inside_callback("drain");
  serve_until(lock, [&] { return pending_.empty(); });
  rethrow();
}

template <typename Done>
void RequestQueue::serve_until(Lock& lock, Done done) {
  while (true) {
    changed_.wait(lock, [&] { return done() || server_ == 0; });
    if (done()) return;
    serve(lock, Pipeline::Pace::now, done);
  }
}

// It asks the pipeline at least once, since that is also what starts the reads.
template <typename Done>
std::size_t RequestQueue::serve(Lock& lock, Pipeline::Pace pace, Done done,
                                std::optional<SignalBlock>&& until_first_callback) {
  server_ = this_thread_id();
  const Finally step_down([&] {
    server_ = 0;
    if (std::exchange(polled_meanwhile_, false)) pipeline_.raise_event();
    changed_.notify_all();
  });
  for (std::size_t served = 0;;) {
    const auto due = [&] {
      const Unlocked unlocked(lock);
      return pipeline_.next(pace);
    }();
    if (!due) return served;
    until_first_callback.reset();
    call_back(lock, *due);
    ++served;
    if (!done()) continue;
    pipeline_.finish();
    return served;
  }
}

void RequestQueue::call_back(Lock& lock, const Pipeline::Due& due) {
  Request& request = pending_.find(due.arrival)->second;
  Completion completion{.bytes = request.bytes};
  if (due.cancelled) completion = {.status = Completion::Status::cancelled};
  if (due.failure) {
    completion = {.status = Completion::Status::failed,
                  .error = due.failure->kind,
                  .message = due.failure->message.text()};
  }
  Queue::Callback callback = std::exchange(request.callback, nullptr);
  std::exception_ptr thrown;
  {
    const Unlocked unlocked(lock);
    const Finally leave(
        [outer = std::exchange(inside_callback, true)] { inside_callback = outer; });
    try {
      if (callback) callback(completion);
    } catch (...) {
      thrown = std::current_exception();
    }
    callback = nullptr;  // What it captured may call the queue as it goes.
  }
  if (!thrown_) thrown_ = thrown;
  pending_.erase(due.arrival);
  changed_.notify_all();
}

std::size_t RequestQueue::pending() const {
  const Lock lock(mutex_);
  return pending_.size();
}

void RequestQueue::refuse_inside_callback(const char* call) const {
  if (server_ != this_thread_id()) return;
  throw Error(ErrorKind::invalid_argument,
              std::string("a callback cannot ") + call + " on its own queue");
}

void RequestQueue::rethrow() {
  if (thrown_) std::rethrow_exception(std::exchange(thrown_, nullptr));
}

}  // namespace faultline
