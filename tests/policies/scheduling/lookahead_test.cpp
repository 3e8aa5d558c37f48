#include <map>
#include <set>

#include "policies/replacement/registry.hpp"
#include "tests/policies/scheduling/queue_support.hpp"
#include "tests/support/catch.hpp"

namespace faultline::test {
namespace {

using ActionKind = Lookahead::Action::Kind;

std::vector<std::uint64_t> arrivals_run(Lookahead& queue, bool draining) {
  std::vector<std::uint64_t> ran;
  tools::advance_queue(queue, draining,
                       [&](const WaitingRequest& request) { ran.push_back(request.arrival); });
  return ran;
}

Lookahead::Action next_besides_admissions(Lookahead& queue) {
  auto step = queue.next(true);
  while (step.kind == ActionKind::admit) step = queue.next(true);
  return step;
}

// Drives a queue while plain faults, discards, resizes and cancellations disturb it.
class DisturbedQueue {
 public:
  DisturbedQueue(const std::string& policy, const std::string& scheduler, std::uint64_t seed)
      : random_(seed),
        table_({.frames = 8, .policy = policy, .tracking = Tracking::parse("window:2")}),
        queue_(table_, {.lookahead = 12, .scheduler = scheduler}) {}

  void run(int steps) {
    for (int i = 0; i < steps; ++i) {
      disturb();
      step(random_.below(4) == 0);
    }
    while (step(true)) continue;
    CHECK(open_.empty());
    CHECK(queue_.unfinished() == 0);
    CHECK(table_.pinned_frames() == 0);
    CHECK(faults_ == 0);
  }

 private:
  struct Open {
    Lookahead::Handle ticket;
    WaitingRequest request;
    int barriers = 0;
  };

  void disturb() {
    const std::uint64_t what = random_.below(20);
    const PageId page = random_.below(24);
    if (what < 8) {
      const auto ticket = queue_.push(page, 1 + random_.below(3), random_.below(2) == 0);
      open_[ticket.arrival] = {ticket, queue_.request(ticket), barriers_};
    } else if (what < 11) {
      table_.touch(page, what == 8);
    } else if (what == 11) {
      table_.discard(page);
    } else if (what == 12) {
      table_.resize(4 + random_.below(6));
    } else if (what == 13 && page < 6) {
      queue_.barrier();
      ++barriers_;
    } else if (what == 14 && !open_.empty()) {
      const auto chosen = std::next(open_.begin(), static_cast<long>(page % open_.size()));
      faults_ += !queue_.cancel(chosen->second.ticket) || queue_.cancel(chosen->second.ticket);
      open_.erase(chosen);
    }
  }

  bool step(bool draining) {
    const auto [kind, ticket] = queue_.next(draining);
    faults_ += kind == ActionKind::blocked || table_.resident() > table_.capacity();
    if (kind != ActionKind::run) return kind == ActionKind::admit;
    const Open running = open_.at(ticket.arrival);
    open_.erase(ticket.arrival);
    faults_ += queue_.cancel(ticket);
    for (const auto& [arrival, other] : open_) {
      if (arrival > ticket.arrival) break;
      faults_ += other.barriers < running.barriers || other.request.covers(running.request.page) ||
                 running.request.covers(other.request.page);
    }
    table_.touch(random_.below(24), false);
    for (PageId i = 0; i < running.request.pages; ++i) {
      const Frame frame = table_.find(running.request.page + i);
      faults_ += frame == no_frame || !table_.mapped(frame) ||
                 (running.request.write && !table_.dirty(frame));
    }
    disturb();
    queue_.finish();
    return true;
  }

  Random random_;
  Residency table_;
  Lookahead queue_;
  std::map<std::uint64_t, Open> open_;
  int barriers_ = 0;
  int faults_ = 0;
};

class PeakMemory final : public std::pmr::memory_resource {
 public:
  std::size_t peak = 0;

 private:
  void* do_allocate(std::size_t bytes, std::size_t alignment) override {
    peak = std::max(peak, used_ += bytes);
    return std::pmr::new_delete_resource()->allocate(bytes, alignment);
  }
  void do_deallocate(void* block, std::size_t bytes, std::size_t alignment) override {
    used_ -= bytes;
    std::pmr::new_delete_resource()->deallocate(block, bytes, alignment);
  }
  [[nodiscard]] bool do_is_equal(const memory_resource& other) const noexcept override {
    return this == &other;
  }

  std::size_t used_ = 0;
};

}  // namespace

TEST_CASE("an in-order queue gives the counts of no queue, under every policy") {
  const auto trace = random_requests(1, 1500, 40);
  for (const PolicyInfo* policy : builtin_policies()) {
    for (const std::size_t frames : {1U, 5U, 24U}) {
      CAPTURE(policy->name, frames);
      tools::Trial trial{.policy = std::string(policy->name), .frames = frames};
      const Stats plain = tools::simulate(trace, trial).stats;
      trial.queue = {.lookahead = 16};
      const Stats queued = tools::simulate(trace, trial).stats;
      CHECK(queued.misses == plain.misses);
      CHECK(queued.evictions == plain.evictions);
      CHECK(queued.writebacks == plain.writebacks);
    }
  }
}

TEST_CASE("reading ahead changes no count and no delay, for any scheduler") {
  for (const std::string& scheduler : scheduler_specs()) {
    for (const bool timed : {false, true}) {
      CAPTURE(scheduler, timed);
      const auto trace = random_requests(2, 1500, 60, 3);
      LookaheadOptions options{.lookahead = 24, .scheduler = scheduler};
      if (timed) options.arrivals = TimedArrivals{.rate = 1.5};
      QueueOutcome ahead = serve_all(trace, 12, options);
      options.in_flight = 1;
      const QueueOutcome on_demand = serve_all(trace, 12, options);
      CHECK(ahead.stats == on_demand.stats);
      CHECK(std::exchange(ahead.queue.loaded_ahead, 0) > 0);
      CHECK(ahead.queue == on_demand.queue);
    }
  }
}

TEST_CASE("scattered requests keep a whole lookahead of reads in flight") {
  Residency table({.frames = 4096, .policy = "fifo"});
  Lookahead queue(table, {.lookahead = 64});
  Random random(3);
  std::size_t in_flight = 0;
  std::size_t total = 0;
  while (queue.stats().requests < 20000) {
    const ActionKind kind = queue.next(false).kind;
    if (kind == ActionKind::idle) queue.push(random.below(65536), 1, false);
    if (kind == ActionKind::admit) ++in_flight;
    if (kind != ActionKind::run) continue;
    total += in_flight--;
    queue.finish();
  }
  CHECK(total / 20000 >= 60);
  CHECK(queue.stats().mean_queue_length == 64);
}

TEST_CASE("a load waits for the earlier request that needs its victim") {
  Residency table({.frames = 1});
  Lookahead queue(table, {});
  queue.push(1, 1, false);
  queue.push(2, 1, false);
  CHECK(queue.next(true).kind == ActionKind::admit);
  CHECK(queue.next(true).kind == ActionKind::run);
  CHECK(table.find(1) != no_frame);
  CHECK(table.stats().misses == 1);
  queue.finish();
  CHECK(queue.next(true).kind == ActionKind::admit);
  CHECK(table.find(2) != no_frame);
}

TEST_CASE("amid disturbance each request runs once, in order by page, with its pages mapped") {
  std::uint64_t seed = 0;
  for (const std::string& scheduler : scheduler_specs()) {
    CAPTURE(scheduler);
    DisturbedQueue("lru", scheduler, ++seed).run(4000);
  }
  for (const PolicyInfo* policy : builtin_policies()) {
    CAPTURE(policy->name);
    if (!policy->offline) DisturbedQueue(std::string(policy->name), "in-order", ++seed).run(2000);
  }
}

TEST_CASE("a scheduler waits for its lookahead, a barrier or a drain") {
  Residency table({.frames = 4});
  Lookahead queue(table, {.lookahead = 4, .scheduler = "srri", .in_flight = 1});
  for (PageId page = 0; page < 3; ++page) queue.push(page, 1, false);
  CHECK(arrivals_run(queue, false).empty());
  queue.push(3, 1, false);
  CHECK(arrivals_run(queue, false) == std::vector<std::uint64_t>{0});
  queue.barrier();
  queue.push(4, 1, false);
  CHECK(arrivals_run(queue, false) == std::vector<std::uint64_t>{1, 2, 3});
  CHECK(arrivals_run(queue, true) == std::vector<std::uint64_t>{4});
}

TEST_CASE("a request that can never fit is refused or blocked, and the rest go on") {
  for (const std::string& scheduler : scheduler_specs()) {
    CAPTURE(scheduler);
    Residency table({.frames = 4});
    Lookahead queue(table, {.scheduler = scheduler});
    CHECK_THROWS_WITH(queue.push(0, 5, false), containing("larger than the pool"));
    const auto too_long = queue.push(0, 4, false);
    const auto pinned_out = queue.push(10, 3, false);
    queue.push(20, 2, false);
    table.resize(3);
    table.pin(table.request(30, false));
    for (const auto ticket : {too_long, pinned_out}) {
      const auto step = next_besides_admissions(queue);
      CHECK((step.kind == ActionKind::blocked && step.handle == ticket));
      CHECK(queue.cancel(ticket));
    }
    CHECK(arrivals_run(queue, true) == std::vector<std::uint64_t>{2});
  }
}

TEST_CASE("a blocked request goes on once the pin is released") {
  Residency table({.frames = 1});
  Lookahead queue(table, {});
  const Frame pinned = table.request(1, false);
  table.pin(pinned);
  queue.push(2, 1, false);
  CHECK(queue.next(true).kind == ActionKind::blocked);
  table.unpin(pinned);
  CHECK(arrivals_run(queue, true).size() == 1);
}

TEST_CASE("a queue's memory does not grow with the run") {
  for (const std::string& scheduler : scheduler_specs()) {
    if (find_scheduler(scheduler).sight == Sight::everything) continue;
    CAPTURE(scheduler);
    const auto peak_after = [&](std::size_t requests) {
      PeakMemory memory;
      Residency table({.frames = 16, .memory = &memory});
      tools::simulate_queue(random_requests(4, requests, 200), table,
                            {.lookahead = 100, .scheduler = scheduler}, [](auto&&) {});
      return memory.peak;
    };
    CHECK(peak_after(40000) < 2 * peak_after(2000));
  }
}

}  // namespace faultline::test
