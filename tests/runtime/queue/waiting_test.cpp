// Nothing waits for a read that it does not need. A store holds its reads back until it is opened,
// so a call that waited would never return.
#include <faultline/queue.hpp>

#include <poll.h>

#include <cstring>
#include <thread>

#include "tests/support/catch.hpp"
#include "tests/support/child.hpp"
#include "tests/support/regions.hpp"

namespace faultline::test {
namespace {

class GatedStore final : public Store {
 public:
  static constexpr std::size_t pages = 2048;

  [[nodiscard]] std::string name() const override { return "the gated store"; }
  [[nodiscard]] std::uint64_t size() const override { return pages * page_bytes; }
  std::error_code read(std::uint64_t offset, std::span<std::byte> into) noexcept override {
    pass(offset);
    std::memset(into.data(), 1, into.size());
    ++reads;
    return {};
  }
  std::error_code write(std::uint64_t offset, std::span<const std::byte>) noexcept override {
    ++writes_begun;
    pass(offset);
    return {};
  }

  std::atomic<std::size_t> first_open_page = pages;
  std::atomic<std::size_t> reads = 0;
  std::atomic<std::size_t> writes_begun = 0;

 private:
  void pass(std::uint64_t offset) const {
    while (offset / page_bytes < first_open_page)
      std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
};

void check_returns(const std::function<void(Pager&, GatedStore&, Region&)>& body) {
  const Outcome outcome = in_child([&] {
    const auto store = std::make_shared<GatedStore>();
    Pager pager({.frames = 1200, .policy = "fifo"});
    Region gated = pager.map_store(store);
    body(pager, *store, gated);
  });
  CAPTURE(outcome.err);
  CHECK(outcome.status == 0);
}

}  // namespace

TEST_CASE("a page that has arrived does not wait for another store's read") {
  check_returns([](Pager& pager, GatedStore& store, Region& gated) {
    Region quick = pager.map_store(slowed_store(memory_store(1_MiB), std::chrono::milliseconds(1)));
    gated.will_need(0, 1);
    quick.will_need(page_bytes, 1);
    Queue queue(pager);
    queue.submit(quick, 0, 1, Access::read, {});
    queue.poll();
    expect(load(quick, 0) == 0 && load(quick, 1) == 0, "the loads");
    queue.drain();
    store.first_open_page = 0;
  });
}

TEST_CASE("poll does not wait for a read that a hint began, and the descriptor tells of its end") {
  check_returns([](Pager& pager, GatedStore& store, Region& gated) {
    gated.will_need(0, 1);
    Queue queue(pager);
    pollfd ready{.fd = queue.descriptor(), .events = POLLIN};
    queue.submit(gated, 0, 1, Access::read, {});
    expect(queue.poll() == 0, "nothing is ready");
    store.first_open_page = 0;
    while (queue.pending() > 0) {
      ::poll(&ready, 1, -1);
      queue.poll();
    }
  });
}

TEST_CASE("will_need returns at once for any range, and a fault overtakes its reads") {
  check_returns([](Pager&, GatedStore& store, Region& gated) {
    store.first_open_page = 200;
    gated.will_need(0, 600 * page_bytes);
    expect(load(gated, 250) != 0 && load(gated, 599) != 0, "the loads");
    store.first_open_page = 0;
    while (store.reads < 600) std::this_thread::yield();
  });
}

TEST_CASE("a request overtakes the hints that keep every thread busy") {
  check_returns([](Pager& pager, GatedStore& store, Region& gated) {
    store.first_open_page = 200;
    gated.will_need(0, 201 * page_bytes);
    Queue queue(pager);
    queue.wait(queue.submit(gated, 200 * page_bytes, 1, Access::read, {}));
    store.first_open_page = 0;
  });
}

TEST_CASE("a load does not wait while its page is flushed") {
  check_returns([](Pager&, GatedStore& store, Region& gated) {
    store.first_open_page = 0;
    word_of(gated, 0) = 7;
    store.first_open_page = 1;
    const std::jthread flusher([&] { gated.flush(); });
    while (store.writes_begun == 0) std::this_thread::yield();
    expect(load(gated, 0) == 7, "the load");
    store.first_open_page = 0;
  });
}

TEST_CASE("will_need does not wait for its victims to be written") {
  check_returns([](Pager& pager, GatedStore& store, Region& gated) {
    store.first_open_page = 0;
    for (std::size_t page = 0; page < 1200; ++page) word_of(gated, page) = 2;
    store.first_open_page = 1200;
    gated.will_need(1200 * page_bytes, 600 * page_bytes);
    store.first_open_page = 0;
    while (store.reads < 1800) std::this_thread::yield();
    expect(pager.stats().writebacks == 600, "every victim is written");
  });
}

}  // namespace faultline::test
