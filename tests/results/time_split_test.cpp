#include "tools/trial/time_split.hpp"

#include "tests/support/catch.hpp"

namespace faultline::test {

using namespace std::chrono_literals;

TEST_CASE("time in which several faults are served counts once") {
  BusyClock clock;
  const Clock::time_point zero = Clock::now();
  CHECK(clock.account_for(zero, zero + 30us, 0us) == 30us);
  CHECK(clock.account_for(zero + 10us, zero + 35us, 0us) == 5us);
  // A short fault within a long one.
  CHECK(clock.account_for(zero + 140us, zero + 150us, 35us) == 10us);
  CHECK(clock.account_for(zero + 100us, zero + 200us, 35us) == 90us);
  CHECK(clock.reading() == 135us);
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
