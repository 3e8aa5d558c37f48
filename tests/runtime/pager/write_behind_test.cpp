#include <numeric>
#include <random>
#include <thread>

#include "tests/support/catch.hpp"
#include "tests/support/child.hpp"
#include "tests/support/regions.hpp"

namespace faultline::test {
namespace {

constexpr std::size_t frames = 64;
constexpr std::size_t pages = 256;
constexpr std::size_t buffered = 4;  // A sixteenth of the pool.

/// Its writes are slow, and wait while it is shut.
class GatedStore final : public Store {
 public:
  [[nodiscard]] std::string name() const override { return inner.name(); }
  [[nodiscard]] std::uint64_t size() const override { return inner.size(); }
  std::error_code read(std::uint64_t offset, std::span<std::byte> into) noexcept override {
    return inner.read(offset, into);
  }
  std::error_code write(std::uint64_t offset, std::span<const std::byte> from) noexcept override {
    do {
      std::this_thread::sleep_for(std::chrono::microseconds(200));
    } while (shut);
    return inner.write(offset, from);
  }
  std::jthread open_soon() {
    return std::jthread([this] {
      std::this_thread::sleep_for(std::chrono::milliseconds(50));
      shut = false;
    });
  }

  FaultyStore inner{pages * page_bytes};
  std::atomic<bool> shut = false;
};

/// A pool of dirty pages that has learnt that the store is slow, with no write under way.
struct SlowPool {
  explicit SlowPool(Delivery delivery)
      : pager({.frames = frames,
               .policy = "fifo",
               .delivery = delivery,
               .on_error = [](ErrorKind, std::string_view) {}}),
        region(pager.map_store(store)) {
    dirty_next(frames + 16);
    region.flush();
    region.discard(0, 16 * page_bytes);  // Flushed victims may still be in the buffer.
    for (std::size_t page = 16; page < touched; ++page) word_of(region, page) = page;
  }

  void dirty_next(std::size_t count) {
    for (; count > 0; --count, ++touched) word_of(region, touched) = touched;
  }
  void expect_all_stored() const {
    for (std::size_t page = 0; page < touched; ++page)
      expect(store->inner.word(page) == page, "a stored page");
  }

  std::shared_ptr<GatedStore> store = std::make_shared<GatedStore>();
  Pager pager;
  Region region;
  std::size_t touched = 0;
};

void check_in_child(const std::function<void(SlowPool&)>& body) {
  const Delivery delivery = GENERATE(Delivery::signal, Delivery::thread);
  const Outcome outcome = in_child([&] {
    SlowPool slow(delivery);
    body(slow);
  });
  CAPTURE(delivery, outcome.err);
  CHECK(outcome.status == 0);
}

}  // namespace

TEST_CASE("a fault does not wait for a slow store to take its victim") {
  check_in_child([](SlowPool& slow) {
    const Stats before = slow.pager.stats();
    const std::size_t written = slow.store->inner.bytes_written;
    slow.store->shut = true;
    slow.dirty_next(buffered);
    expect(pages_in_core(slow.region) == frames, "the victims are unmapped");
    expect((slow.pager.stats() - before).writebacks == buffered, "they are counted");
    slow.store->shut = false;
    slow.region.flush();
    slow.expect_all_stored();
    const Stats since = slow.pager.stats() - before;
    expect(since.writebacks == buffered && since.flushed_pages == frames, "the counts");
    expect(slow.store->inner.bytes_written - written == (buffered + frames) * page_bytes,
           "each page is written once");
  });
}

TEST_CASE("a fault waits once the buffer is full, or for a page that is still in it") {
  const bool wants_victim = GENERATE(false, true);
  check_in_child([&](SlowPool& slow) {
    slow.store->shut = true;
    slow.dirty_next(wants_victim ? 1 : buffered);
    const std::jthread opener = slow.store->open_soon();
    wants_victim ? expect(load(slow.region, 16) == 16, "its bytes") : slow.dirty_next(1);
    expect(!slow.store->shut, "it waited");
  });
}

TEST_CASE("discard loses no change of a page that was evicted before it") {
  check_in_child([](SlowPool& slow) {
    const std::size_t written = slow.store->inner.bytes_written;
    slow.store->shut = true;
    slow.dirty_next(buffered);
    const std::jthread opener = slow.store->open_soon();
    slow.region.discard(0, (slow.touched - frames) * page_bytes);
    expect(slow.store->inner.bytes_written - written == buffered * page_bytes, "each is written");
  });
}

TEST_CASE("a prefetch of a page that is being written ends within its fault") {
  const auto store = std::make_shared<GatedStore>();
  Pager pager({.frames = frames, .policy = "fifo", .prefetch = "sequential"});
  Region region = pager.map_store(store);
  std::vector<std::size_t> others(pages - 16);
  std::iota(others.begin(), others.end(), 16);
  std::ranges::shuffle(others, std::mt19937());
  auto next = others.begin();
  while (next != others.begin() + frames + 16) word_of(region, *next++) = 1;
  region.flush();

  word_of(region, 4) = 7;
  store->shut = true;
  for (const auto written = pager.stats().writebacks; pager.stats().writebacks == written;)
    load(region, *next++);
  std::this_thread::sleep_for(std::chrono::milliseconds(20));  // For a writer to take it up.
  const std::jthread opener = store->open_soon();
  for (std::size_t page = 0; page < 4; ++page) load(region, page);
  CHECK(!store->shut);
  CHECK(load(region, 4) == 7);
}

TEST_CASE("a page whose write fails behind is kept, and flush says so") {
  check_in_child([](SlowPool& slow) {
    slow.store->shut = true;
    slow.dirty_next(buffered);
    slow.store->inner.write_error = ENOSPC;
    slow.store->shut = false;
    bool refused = false;
    try {
      slow.region.flush();
    } catch (const Error&) {
      refused = true;
    }
    expect(refused, "flush throws");
    slow.store->inner.write_error = 0;
    for (std::size_t page = 0; page < slow.touched; ++page)
      expect(load(slow.region, page) == page, "a page");
    slow.region.close();
    slow.expect_all_stored();
  });
}

}  // namespace faultline::test
