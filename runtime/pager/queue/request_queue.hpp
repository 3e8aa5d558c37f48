#pragma once

#include <faultline/queue.hpp>

#include "runtime/pager/queue/pipeline.hpp"

namespace faultline {

/// The half of a queue that belongs to the program: its callbacks, and which thread runs them. It
/// has its own lock, taken before the pool's, under which it may allocate and fault.
class RequestQueue {
 public:
  RequestQueue(std::shared_ptr<Engine> engine, const LookaheadOptions& options, bool hold_signals);

  Queue::Ticket submit(const PagedRegion& region, std::size_t offset, std::size_t length,
                       Access access, Queue::Callback callback);
  bool cancel(Queue::Ticket ticket);
  std::size_t poll();
  void wait(Queue::Ticket ticket);
  void drain();

  [[nodiscard]] std::size_t pending() const;
  Pipeline& pipeline() { return pipeline_; }
  [[nodiscard]] Engine& engine() const { return *engine_; }

 private:
  using Lock = std::unique_lock<std::mutex>;

  struct Request {
    RequestId id;
    std::span<std::byte> bytes;
    Queue::Callback callback;
  };

  template <typename Done>
  void serve_until(Lock& lock, Done done);
  template <typename Done>
  std::size_t serve(Lock& lock, Pipeline::Pace pace, Done done,
                    std::optional<SignalBlock>&& until_first_callback = {});
  void call_back(Lock& lock, const Pipeline::Due& due);
  void refuse_inside_callback(const char* call) const;
  void rethrow();

  std::shared_ptr<Engine> engine_;
  Pipeline pipeline_;

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  PageMap<Request> pending_;  // By ticket.
  Queue::Ticket next_ticket_ = 0;
  pid_t server_ = 0;  // The thread that is running callbacks, if any.
  bool polled_meanwhile_ = false;
  std::exception_ptr thrown_;
};

}  // namespace faultline
