// Living in somebody else's process: signals, fork, and misuse.
#include <sys/mman.h>

#include <csignal>
#include <thread>

#include "tests/support/catch.hpp"
#include "tests/support/child.hpp"
#include "tests/support/paths.hpp"
#include "tests/support/regions.hpp"

namespace faultline::test {
namespace {

const Region* ticked_region = nullptr;
std::atomic<std::uint64_t> ticks = 0;

void touch_past_end_of_file() {
  void* empty = ::mmap(nullptr, page_bytes, PROT_READ, MAP_SHARED, ::memfd_create("empty", 0), 0);
  expect(*static_cast<volatile char*>(empty) != 0, "SIGBUS");
}

/// Always names frame 0, pinned or not.
struct Stubborn final : Policy {
  explicit Stubborn(Pool&) {}
  Frame choose_victim(const Reference*) override { return 0; }
  void on_load(Frame, const Reference&) override {}
  void on_remove(Frame, PageId, Removal) override {}
};

}  // namespace

TEST_CASE("a signal that is not the pager's takes its usual course") {
  const Delivery delivery = GENERATE(Delivery::signal, Delivery::thread);
  const int signal = GENERATE(SIGBUS, SIGSEGV);
  const bool sent = GENERATE(false, true);
  const bool handled = GENERATE(false, true);
  const Outcome outcome = in_child([&] {
    if (handled)
      ::signal(signal, [](int) { std::_Exit(static_cast<int>(load(*ticked_region, 1))); });
    const Region region = Pager({.frames = 1, .delivery = delivery}).map_anonymous(1_MiB);
    ticked_region = &region;
    word_of(region, 1) = 42;
    word_of(region, 0) = 0;
    if (sent) ::raise(signal);
    if (signal == SIGBUS && !sent) touch_past_end_of_file();
    void* forbidden = ::mmap(nullptr, page_bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (!sent) *static_cast<volatile char*>(forbidden) = 1;
  });
  CHECK(outcome.status == (handled ? 42 : 128 + signal));
}

TEST_CASE("a handler that chains back to the pager's does not recurse") {
  const Outcome outcome = in_child([] {
    static struct sigaction earlier {};
    const Pager first({.frames = 1, .delivery = Delivery::signal});
    struct sigaction chaining {};
    chaining.sa_flags = SA_SIGINFO;
    chaining.sa_sigaction = [](int signal, siginfo_t* info, void* context) {
      earlier.sa_sigaction(signal, info, context);
    };
    ::sigaction(SIGBUS, &chaining, &earlier);
    const Pager second({.frames = 1, .delivery = Delivery::signal});
    touch_past_end_of_file();
  });
  CHECK(outcome.status == 128 + SIGBUS);
}

TEST_CASE("signals that interrupt faults and calls do no harm, and errno is kept") {
  const Delivery delivery = GENERATE(Delivery::signal, Delivery::thread);
  const Outcome outcome = in_child([&] {
    Pager pager({.frames = 4, .delivery = delivery});
    Region region =
        pager.map_store(slowed_store(memory_store(64 * page_bytes), std::chrono::microseconds(20)));
    ticked_region = &region;
    ::signal(SIGUSR1, [](int) { word_of(*ticked_region, 32 + ticks++ % 32) = 7; });
    std::atomic<bool> stop = false;
    std::thread ticker([&, target = ::pthread_self()] {
      for (; !stop; std::this_thread::sleep_for(std::chrono::microseconds(700) * slowdown())) {
        ::pthread_kill(target, SIGUSR1);
      }
    });
    bool intact = true;
    for (std::uint64_t lap = 0; lap < 10 || ticks < 100; ++lap) {
      for (std::size_t page = 0; page < 32; ++page) {
        errno = EDOM;
        intact = load(region, page) == lap && errno == EDOM && intact;
        word_of(region, page) = lap + 1;
      }
      region.flush();
    }
    stop = true;
    ticker.join();
    expect(intact && load(region, 63) == 7, "every store arrived");
  });
  CAPTURE(outcome.err);
  CHECK(outcome.status == 0);
}

TEST_CASE("a store to a read-only region is SIGSEGV, and the file is unchanged") {
  const ScratchDir scratch;
  const auto path = scratch.write("data", patterned(page_bytes));
  const Outcome outcome =
      in_child([&] { word_of(Pager({.frames = 1}).map_file(path, {.writable = false}), 0) = 1; });
  CHECK(outcome.status == 128 + SIGSEGV);
  CHECK(read_file(path) == patterned(page_bytes));
}

TEST_CASE("a fault waits for a pin to go, and fails if none does") {
  const Delivery delivery = GENERATE(Delivery::signal, Delivery::thread);
  const Outcome outcome = in_child([&] {
    Region region = Pager({.frames = 2, .delivery = delivery}).map_anonymous(1_MiB);
    Pin pin = region.pin(0, 2 * page_bytes);
    std::thread releaser([&] {
      std::this_thread::sleep_for(std::chrono::milliseconds(30));
      pin = {};
    });
    load(region, 5);
    releaser.join();
    std::fputs("served\n", stderr);
    pin = region.pin(0, 2 * page_bytes);
    load(region, 5);
  });
  CHECK(outcome.status == 128 + SIGBUS);
  CHECK_THAT(outcome.err, containing("served\nfaultline: all 2 frames are pinned"));
}

TEST_CASE("a pin that finds every frame pinned is refused, and holds nothing") {
  Pager pager({.frames = 3});
  Region region = pager.map_anonymous(1_MiB);
  Pin first = region.pin(0, 2 * page_bytes);
  CHECK_THROWS_WITH(region.pin(8 * page_bytes, 2 * page_bytes), containing("frames are pinned"));
  CHECK_NOTHROW(pager.resize(2));
  region.close();
  first = {};
  CHECK(pager.stats().resident_frames == 0);
}

TEST_CASE("a policy that names a pinned page fails the fault by name") {
  const Outcome outcome = in_child([] {
    Pager pager({.frames = 2, .policy = "stubborn", .make_policy = make_policy<Stubborn>});
    Region region = pager.map_anonymous(1_MiB);
    const Pin pin = region.pin(0, 1);
    load(region, 1);
    load(region, 2);
  });
  CHECK(outcome.status == 128 + SIGBUS);
  CHECK_THAT(outcome.err, containing("policy stubborn chose to evict frame 0"));
}

TEST_CASE("a forked child cannot touch a region, and does not disturb it") {
  const Delivery delivery = GENERATE(Delivery::signal, Delivery::thread);
  const auto store = std::make_shared<FaultyStore>(16 * page_bytes);
  auto pager = std::make_unique<Pager>(PagerOptions{.frames = 2, .delivery = delivery});
  Region region = pager->map_store(store);
  for (std::size_t page = 0; page < 16; ++page) word_of(region, page) = page;

  const std::size_t page = GENERATE(3U, 15U);
  CHECK(in_child([&] { load(region, page); }).status == 128 + SIGSEGV);
  CHECK_THAT(in_child([&] { region.flush(); }).err, containing("do not survive fork"));
  CHECK(in_child([&] {
          region = {};
          pager.reset();
        }).status == 0);
  CHECK(load(region, page) == page);
}

}  // namespace faultline::test
