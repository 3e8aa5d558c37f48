#include "tools/trial/time_split.hpp"

#include <thread>

#include "runtime/pager/engine.hpp"
#include "tests/support/catch.hpp"

namespace faultline::test {

using namespace std::chrono_literals;

TEST_CASE("time in which several faults are served counts once") {
  BusyClock clock;
  const Clock::time_point zero = Clock::now();
  CHECK(clock.account_for({zero, 0us}, zero + 30us) == 30us);
  CHECK(clock.account_for({zero + 10us, 0us}, zero + 35us) == 5us);
  // A short fault within a long one.
  CHECK(clock.account_for({zero + 140us, 35us}, zero + 150us) == 10us);
  CHECK(clock.account_for({zero + 100us, 35us}, zero + 200us) == 90us);
  CHECK(clock.read(zero + 200us).busy == 135us);
}

TEST_CASE("threads that crowd the pager are not busy for longer than they run") {
  constexpr std::size_t pages = 1024;
  Engine engine({.frames = 64, .policy = "fifo"});
  const std::size_t page_size = engine.pool().page_size();
  const auto region = engine.map_store(memory_store(pages * page_size), Access::read);
  const volatile std::byte* const bytes = region->mapping.data();
  const auto start = Clock::now();
  {
    std::vector<std::jthread> threads;
    for (std::size_t first = 0; first < pages; first += 64) {
      threads.emplace_back([=] {
        for (std::size_t step = 0; step < 512; ++step) {
          [[maybe_unused]] const std::byte byte = bytes[(first + step % 64) * page_size];
        }
      });
    }
  }
  const std::chrono::nanoseconds busy(engine.fault_times().share);
  CHECK(busy > 0ns);
  CHECK(busy <= Clock::now() - start);
}

TEST_CASE("each trap adds its delivery to its own part, and the parts never exceed the whole") {
  FaultTimes times;
  times.add({.latency = 4s, .share = 4s, .watching = 0.25});
  times.add({.latency = 2s, .share = 2s, .watching = 1});
  tools::Result result{.seconds = 10};
  result.stats.miss_faults = result.stats.write_faults = result.stats.hit_faults = 1;

  const tools::TimeSplit split = tools::split_time(result, times, 0.5);
  CHECK(std::array{split.misses, split.watching, split.rest} == std::array{4.0, 3.5, 2.5});
  result.seconds = 3.75;
  const tools::TimeSplit overlapped = tools::split_time(result, times, 0.5);
  CHECK(std::array{overlapped.misses, overlapped.watching, overlapped.rest} ==
        std::array{2.0, 1.75, 0.0});
}

}  // namespace faultline::test
