// Each runs in a child, since the alternative is a crash or a hang.
#include <faultline/queue.hpp>

#include <poll.h>
#include <sys/eventfd.h>
#include <sys/mman.h>

#include <latch>
#include <thread>

#include "runtime/kernel/descriptor.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/child.hpp"
#include "tests/support/paths.hpp"
#include "tests/support/regions.hpp"

namespace faultline::test {
namespace {

class BreaksAtPageTwo final : public Scheduler {
 public:
  BreaksAtPageTwo(Pool&, const Backlog& backlog) : backlog_(&backlog) {}

  Move next() override {
    if (backlog_->request(backlog_->front()).page == 2) throw std::logic_error("broken");
    return Move::serve(backlog_->front());
  }

 private:
  const Backlog* backlog_;
};

void check_survives(const std::function<void()>& body) {
  const Outcome outcome = in_child([&] {
    ::alarm(10 * slowdown());
    body();
  });
  CAPTURE(outcome.err);
  CHECK(outcome.status == 0);
}

}  // namespace

TEST_CASE("a scheduler that breaks after some requests have run fails the rest") {
  check_survives([] {
    Pager pager({.frames = 8});
    Region region = pager.map_anonymous(4 * page_bytes);
    Queue queue(pager, {.make_scheduler = make_scheduler<BreaksAtPageTwo>});
    std::string heard;
    for (std::size_t page = 0; page < 3; ++page) {
      queue.submit(region, page * page_bytes, 1, Access::read,
                   [&](const Completion& completion) { heard += completion.message; });
      if (page > 0) queue.drain();
    }
    expect(heard == "broken", "the third request alone fails");
  });
}

TEST_CASE("destroying a region cancels what a running callback goes on to submit") {
  check_survives([] {
    Pager pager({.frames = 8});
    auto owner = std::make_unique<Region>(pager.map_anonymous(4 * page_bytes));
    Region& region = *owner;
    Queue queue(pager);
    Queue other(pager);
    pollfd withdrawn{.fd = other.descriptor(), .events = POLLIN};
    std::size_t cancelled = 0;
    const auto count = [&](const Completion& completion) {
      cancelled += completion.status == Completion::Status::cancelled ? 1 : 0;
    };
    std::thread closer;
    queue.wait(queue.submit(region, 0, 1, Access::read, [&](const Completion&) {
      other.submit(region, page_bytes, 1, Access::read, count);
      eventfd_t raised = 0;
      ::eventfd_read(withdrawn.fd, &raised);
      closer = std::thread([&] { owner.reset(); });
      ::poll(&withdrawn, 1, -1);
      queue.submit(region, 2 * page_bytes, 1, Access::read, count);
    }));
    closer.join();
    queue.drain();
    other.drain();
    expect(cancelled == 2, "both are cancelled");
  });
}

TEST_CASE("the callbacks of two full queues can submit to each other") {
  check_survives([] {
    Pager pager({.frames = 8});
    Region region = pager.map_anonymous(page_bytes);
    Queue one(pager, {.lookahead = 1});
    Queue two(pager, {.lookahead = 1});
    std::latch both_running(2);
    std::atomic<int> calls = 0;
    const auto cross = [&](Queue& from, Queue& to) {
      from.submit(region, 0, 1, Access::read, [&](const Completion&) {
        both_running.arrive_and_wait();
        to.submit(region, 0, 1, Access::read, [&](const Completion&) { ++calls; });
      });
    };
    std::thread second([&] { cross(two, one); });
    cross(one, two);
    second.join();
    one.drain();
    two.drain();
    expect(calls == 2, "both ran");
  });
}

TEST_CASE("a system call can fault on pages that its own thread is reading ahead") {
  const std::size_t size = 128 * page_bytes;
  const ScratchDir scratch;
  const auto path = scratch.write("data", patterned(size));
  const bool by_queue = GENERATE(false, true);
  check_survives([&] {
    Pager pager({.frames = 256});
    Region region = pager.map_file(path, {.direct = true});
    Queue queue(pager);
    const Descriptor sink(::memfd_create("sink", 0));
    for (int round = 0; round < 8; ++round) {
      region.discard(0, size);
      if (by_queue) {
        queue.submit(region, 0, size, Access::read, {});
      } else {
        region.will_need(0, size);
      }
      expect(::pwrite(sink.get(), region.data(), size, 0) == static_cast<ssize_t>(size),
             "all is written");
      queue.drain();
    }
    expect(read_file("/proc/self/fd/" + std::to_string(sink.get())) == patterned(size), "bytes");
  });
}

}  // namespace faultline::test
