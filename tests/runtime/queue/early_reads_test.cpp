// A scheduler that reorders decides one miss at a time, so its reads must start before that.
#include <faultline/queue.hpp>

#include <thread>

#include "tests/support/catch.hpp"
#include "tests/support/child.hpp"
#include "tests/support/regions.hpp"

namespace faultline::test {
namespace {

constexpr std::size_t frames = 64;
constexpr std::size_t pages = 256;
constexpr std::size_t buffered = 4;  // A sixteenth of the pool.

/// A full pool, a request for each page in it, and behind those some for absent pages.
struct Backlogged {
  Backlogged() {
    for (std::size_t page = 0; page < frames; ++page) load(region, page);
    for (std::size_t page = 0; page < pages; ++page) {
      tickets.push_back(queue.submit(region, page * page_bytes, 8, Access::read,
                                     [this, page](const Completion& done) {
                                       if (done.status != Completion::Status::done) return;
                                       expect(load(region, page) == store->word(page), "a page");
                                     }));
    }
    queue.wait(tickets.front());
  }

  [[nodiscard]] std::size_t reads() const { return store->bytes_read / page_bytes; }
  void await_early_reads() const {
    while (reads() <= pager.stats().misses) std::this_thread::yield();
  }

  std::shared_ptr<FaultyStore> store = std::make_shared<FaultyStore>(pages * page_bytes);
  Pager pager{{.frames = frames, .policy = "lru", .track = "declared"}};
  Region region = pager.map_store(store);
  Queue queue{pager, {.lookahead = 2 * pages, .scheduler = "srri"}};
  std::vector<Queue::Ticket> tickets;
};

void check_in_child(const std::function<void(Backlogged&)>& body) {
  const Outcome outcome = in_child([&] {
    Backlogged backlogged;
    backlogged.await_early_reads();
    body(backlogged);
  });
  CAPTURE(outcome.err);
  CHECK(outcome.status == 0);
}

}  // namespace

TEST_CASE("a page is read before its miss is decided, outside the page table and only once") {
  check_in_child([](Backlogged& it) {
    expect(it.reads() <= it.pager.stats().misses + buffered, "the buffer's bound");
    expect(pages_in_core(it.region) <= frames, "the pool's bound");
    it.queue.drain();
    expect(it.pager.stats().misses == pages && it.reads() == pages, "one read a miss");
  });
}

TEST_CASE("a store to a page that was read early is seen by its request") {
  check_in_child([](Backlogged& it) {
    for (std::size_t page = frames; page < frames + 2 * buffered; ++page) {
      word_of(it.region, page) = page;
    }
    it.region.flush();
    it.queue.drain();
    expect(it.store->word(frames + buffered) == frames + buffered, "the store");
  });
}

TEST_CASE("a page that was read early for a cancelled request is no miss, and its region closes") {
  check_in_child([](Backlogged& it) {
    const std::uint64_t misses = it.pager.stats().misses;
    for (const Queue::Ticket ticket : it.tickets) it.queue.cancel(ticket);
    it.queue.drain();
    expect(it.pager.stats().misses == misses, "the count");
    it.region.close();
    expect(it.pager.stats().resident_frames == 0, "the frames");
  });
}

}  // namespace faultline::test
