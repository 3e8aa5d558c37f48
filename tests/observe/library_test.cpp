#include <faultline/pager.hpp>

#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <random>
#include <thread>

#include "tests/support/catch.hpp"
#include "tests/support/folded.hpp"
#include "tests/support/paths.hpp"
#include "tests/support/regions.hpp"
#include "tools/traces/open_trace.hpp"
#include "tools/trial/trial.hpp"

// Compiled without frame pointers, and visible by these plain names.
extern "C" {
[[gnu::noinline]] void touch_often(volatile std::byte* pages) {
  for (std::size_t i = 0; i < 900; ++i) pages[i % 100 * faultline::test::page_bytes] = std::byte{1};
}
[[gnu::noinline]] void touch_once(volatile std::byte* pages) {
  for (std::size_t i = 0; i < 100; ++i) pages[i * faultline::test::page_bytes] = std::byte{2};
}
[[gnu::noinline]] void touch_both_ways(std::byte* pages) {
  touch_often(pages);
  touch_once(pages);
}
}

namespace faultline::test {
namespace {

TEST_CASE("a pager's profile finds the function with nine tenths of the misses") {
  const Delivery delivery = GENERATE(Delivery::thread, Delivery::signal);
  const ScratchDir scratch;
  const auto file = scratch.path() / "misses.folded";
  {
    Pager pager({.frames = 16, .delivery = delivery, .profile = file});
    const Region first = pager.map_anonymous(100 * page_bytes);
    const Region second = pager.map_anonymous(100 * page_bytes);
    const std::jthread other(touch_both_ways, second.data());
    touch_both_ways(first.data());
  }
  const std::string folded = read_file(file);
  INFO(folded);
  CHECK(misses_through(folded, "touch_both_ways;touch_often ") == Approx(1800).epsilon(0.03));
  CHECK(misses_through(folded, "touch_both_ways;touch_once ") == Approx(200).epsilon(0.1));
  CHECK(misses_through(folded, ";main;") == Approx(1000).epsilon(0.03));
}

TEST_CASE("a pager lists its top functions while it runs") {
  Pager pager({.frames = 16, .delivery = Delivery::signal, .profile = "/dev/null"});
  touch_both_ways(pager.map_anonymous(100 * page_bytes).data());
  CHECK_THAT(pager.top_functions(), containing("900   90.0%  touch_often ("));
  CHECK_THAT(pager.top_functions(), containing("library_test.cpp:20), called by touch_both_ways"));
  CHECK_THAT(pager.top_functions(1), !containing("touch_once"));
  CHECK_THROWS_WITH(Pager({.frames = 16}).top_functions(), containing("PagerOptions::profile"));
}

TEST_CASE("simulating a pager's recording gives its counts") {
  const Delivery delivery = GENERATE(Delivery::thread, Delivery::signal);
  const auto [policy, track] = GENERATE(table<const char*, const char*>(
      {{"lru", "exact"}, {"s3fifo", "window:5"}, {"random", "none"}}));
  const ScratchDir scratch;
  const std::string file = scratch.path() / "pager.rec";
  Stats real;
  {
    Pager pager(
        {.frames = 12, .policy = policy, .track = track, .delivery = delivery, .record = file});
    Region region = pager.map_anonymous(30 * page_bytes);
    std::mt19937 random(5);
    for (int i = 0; i < 600; ++i) {
      const std::size_t offset = random() % 28 * page_bytes;
      volatile std::byte& byte = region.data()[offset + random() % page_bytes];
      [[maybe_unused]] const std::byte seen = byte;
      if (random() % 3 == 0) byte = std::byte{1};
      if (random() % 20 == 0) region.discard(offset, 3 * page_bytes);
    }
    real = pager.stats();
  }
  const Stats simulated =
      tools::simulate(*tools::open_trace(file), {.policy = policy, .frames = 12}).stats;
  CHECK(real.write_faults > 0);
  CHECK(simulated.references == real.references);
  CHECK(simulated.misses == real.misses);
  CHECK(simulated.writebacks == real.writebacks);
}

TEST_CASE("the recording of a process that crashed yields what it holds, with a warning") {
  const ScratchDir scratch;
  const std::string file = scratch.path() / "crashed.rec";
  if (::fork() == 0) {
    Pager pager({.frames = 4, .delivery = Delivery::signal, .record = file});
    const Region region = pager.map_anonymous(100 * page_bytes);
    for (int round = 0; round < 5; ++round) touch_both_ways(region.data());
    ::raise(SIGKILL);
  }
  ::wait(nullptr);
  std::string notices;
  std::size_t references = 0;
  tools::open_trace(file, {.notify = [&](std::string_view text) { notices += text; }})
      ->for_each(
          [&](const tools::TraceEntry& access) { CHECK(access.page == references++ % 100); });
  CHECK(references > 3000);
  CHECK_THAT(notices, containing("cut short"));
}

TEST_CASE("a file that cannot be written is reported") {
  CHECK_THROWS_WITH(Pager({.frames = 4, .record = "/no/such/file"}), containing("/no/such/file"));
  std::string reported;
  {
    const Pager pager({.frames = 4,
                       .on_error = [&](ErrorKind, std::string_view text) { reported = text; },
                       .record = "/dev/full"});
  }
  CHECK_THAT(reported, containing("cannot write /dev/full"));
}

}  // namespace
}  // namespace faultline::test
