#include <faultline/queue.hpp>

#include <poll.h>

#include <algorithm>
#include <thread>

#include "policies/base/random.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/paths.hpp"
#include "tests/support/regions.hpp"

namespace faultline::test {
namespace {

using Status = Completion::Status;

Queue::Ticket request(Queue& queue, Region& region, std::size_t page, std::vector<Status>& heard) {
  return queue.submit(region, page * page_bytes, 8, Access::write,
                      [&](const Completion& completion) { heard.push_back(completion.status); });
}

}  // namespace

TEST_CASE("reordered requests leave the memory that in-order execution would") {
  const std::string scheduler =
      GENERATE("in-order", "srri", "srri:rule=lfu", "srri:k=2:choose=arrival", "shift", "marking");
  Pager pager({.frames = 8});
  Region region = pager.map_anonymous(42 * page_bytes);
  Queue queue(pager, {.lookahead = 64, .scheduler = scheduler});
  Random random(3);
  std::vector<std::uint64_t> expected(42);
  std::vector<int> calls(1000);
  for (std::uint64_t i = 0; i < calls.size(); ++i) {
    const std::size_t first = random.below(40);
    const std::size_t end = first + 1 + random.below(3);
    for (std::size_t page = first; page < end; ++page) expected[page] = expected[page] * 31 + i;
    queue.submit(region, first * page_bytes, (end - first) * page_bytes, Access::write,
                 [&, first, end, i](const Completion&) {
                   for (std::size_t page = first; page < end; ++page) {
                     word_of(region, page) = load(region, page) * 31 + i;
                   }
                   ++calls[i];
                 });
    REQUIRE(queue.pending() <= queue.depth());
  }
  queue.drain();
  CHECK(pager.stats().miss_faults == 0);
  CHECK(std::ranges::count(calls, 1) == 1000);
  for (std::size_t page = 0; page < 42; ++page) CHECK(load(region, page) == expected[page]);
}

TEST_CASE("many threads submit, and callbacks run one at a time") {
  Pager pager({.frames = 16, .delivery = GENERATE(Delivery::signal, Delivery::thread)});
  Region region = pager.map_anonymous(64 * page_bytes);
  Queue queue(pager, {.lookahead = 8, .scheduler = GENERATE("in-order", "srri")});
  std::size_t calls = 0;
  std::atomic<bool> too_deep = false;
  std::vector<std::thread> threads(4);
  for (std::size_t seed = 0; seed < threads.size(); ++seed) {
    threads[seed] = std::thread([&, seed] {
      Random random(seed);
      for (int i = 0; i < 300; ++i) {
        const std::size_t page = random.below(64);
        const auto ticket =
            queue.submit(region, page * page_bytes, 8, Access::write, [&, page](const Completion&) {
              word_of(region, page) = load(region, page) + 1;
              ++calls;
            });
        if (queue.pending() > queue.depth()) too_deep = true;
        if (i % 50 == 0) queue.wait(ticket);
      }
    });
  }
  for (std::thread& thread : threads) thread.join();
  queue.drain();
  std::uint64_t total = 0;
  for (std::size_t page = 0; page < 64; ++page) total += load(region, page);
  CHECK(calls == 1200);
  CHECK(total == 1200);
  CHECK_FALSE(too_deep);
}

TEST_CASE("a barrier holds everything behind it") {
  Pager pager({.frames = 3});
  Region region = pager.map_anonymous(12 * page_bytes);
  Queue queue(pager, {.lookahead = 100, .scheduler = "srri:k=2"});
  Random random(4);
  std::vector<int> phases;
  for (int i = 0; i < 400; ++i) {
    if (i % 40 == 0) queue.barrier();
    queue.submit(region, random.below(12) * page_bytes, 1, Access::read,
                 [&, i](const Completion&) { phases.push_back(i / 40); });
  }
  queue.drain();
  CHECK(queue.stats().reordered > 0);
  CHECK(std::ranges::is_sorted(phases));
}

TEST_CASE("a request's pages stay while its callback faults elsewhere and submits") {
  Pager pager({.frames = 3, .track = "exact"});
  Region region = pager.map_anonymous(32 * page_bytes);
  Queue queue(pager);
  std::vector<Status> heard;
  queue.submit(region, 0, 2 * page_bytes, Access::write, [&](const Completion& completion) {
    for (std::size_t page = 2; page < 32; ++page) load(region, page);
    const Stats before = pager.stats();
    std::ranges::fill(completion.bytes, std::byte{1});
    CHECK(pager.stats() == before);
    CHECK_THROWS_WITH(queue.drain(), containing("a callback cannot drain"));
    request(queue, region, 9, heard);
  });
  queue.drain();
  CHECK(heard == std::vector{Status::done});
}

TEST_CASE("an event loop completes everything through the eventfd") {
  const ScratchDir scratch;
  const auto file =
      file_store(scratch.write("data", patterned(256 * page_bytes)), {.direct = true});
  Pager pager({.frames = GENERATE(4U, 64U)});
  Region region = pager.map_store(slowed_store(file, std::chrono::microseconds(GENERATE(0, 300))));
  Queue queue(pager, {.lookahead = 300, .scheduler = GENERATE("in-order", "srri")});
  pollfd event{.fd = queue.descriptor(), .events = POLLIN};
  std::vector<Status> heard;
  for (std::size_t page = 0; page < 200; ++page) request(queue, region, page * 7 % 256, heard);
  std::size_t polled = heard.size();
  while (queue.pending() > 0) {
    REQUIRE(::poll(&event, 1, 10'000) == 1);
    polled += queue.poll();
  }
  CHECK(polled == 200);
  CHECK(std::ranges::count(heard, Status::done) == 200);
}

TEST_CASE("cancelling, or closing the region, is heard exactly once") {
  const auto store = std::make_shared<FaultyStore>(64 * page_bytes);
  Pager pager({.frames = 16});
  Region region = pager.map_store(slowed_store(store, std::chrono::milliseconds(2)));
  Queue queue(pager);
  std::vector<Status> heard;
  const auto first = request(queue, region, 0, heard);
  const auto second = request(queue, region, 1, heard);
  CHECK(queue.cancel(second));
  CHECK_FALSE(queue.cancel(second));
  queue.wait(first);
  CHECK_FALSE(queue.cancel(first));
  CHECK(heard == std::vector{Status::cancelled, Status::done});

  heard.clear();
  queue.submit(region, 0, 1, Access::read, [&](const Completion&) { region.close(); });
  for (std::size_t page = 2; page < 40; ++page) request(queue, region, page, heard);
  queue = Queue(pager);
  CHECK(heard == std::vector(38, Status::cancelled));
  CHECK(pager.stats().resident_frames == 0);
}

TEST_CASE("a failed read or write-back fails no other request") {
  const auto store = std::make_shared<FaultyStore>(32 * page_bytes);
  Pager pager({.frames = 8, .on_error = [](ErrorKind, std::string_view) {}});
  Region region = pager.map_store(store);
  Queue queue(pager, {.lookahead = 4});
  store->unreadable_offset = 5 * page_bytes;
  store->write_error = ENOSPC;
  std::vector<std::string> failures;
  for (std::size_t page = 0; page < 32; ++page) {
    queue.submit(region, page * page_bytes, 8, page == 0 ? Access::write : Access::read,
                 [&, page](const Completion& completion) {
                   if (completion.status == Status::failed)
                     failures.emplace_back(completion.message);
                   if (page == 0) word_of(region, 0) = 77;
                 });
  }
  queue.drain();
  CHECK(failures ==
        std::vector<std::string>{"cannot read the faulty store at offset " +
                                 std::to_string(5 * page_bytes) + ": Input/output error"});
  CHECK_THROWS_WITH(region.flush(), containing("No space left"));
  store->write_error = 0;
  region.flush();
  CHECK(store->word(0) == 77);
}

TEST_CASE("impossible requests are refused, and a callback's exception is not lost") {
  Pager pager({.frames = 4});
  Region region = pager.map_anonymous(1_MiB);
  Region read_only = pager.map_store(memory_store(1_MiB), Access::read);
  Region foreign = Pager({.frames = 1}).map_anonymous(1);
  Queue queue(pager, {.scheduler = "srri"});
  CHECK_THROWS_WITH(queue.submit(region, 1, 4 * page_bytes, Access::read, {}),
                    containing("larger than the pool"));
  CHECK_THROWS_WITH(queue.submit(region, 1_MiB, 1, Access::read, {}), containing("exceed"));
  CHECK_THROWS_WITH(queue.submit(read_only, 0, 1, Access::write, {}), containing("read-only"));
  CHECK_THROWS_WITH(queue.submit(foreign, 0, 1, Access::read, {}), containing("another pager"));

  std::string message;
  queue.submit(region, 0, 4 * page_bytes, Access::read,
               [&](const Completion& completion) { message = completion.message; });
  queue.submit(region, 0, 1, Access::read,
               [](const Completion&) { throw std::range_error("mine"); });
  pager.resize(2);
  CHECK_THROWS_AS(queue.drain(), std::range_error);
  CHECK_THAT(message, containing("too few of the pool's 2 frames"));
  CHECK(queue.pending() == 0);
}

}  // namespace faultline::test
