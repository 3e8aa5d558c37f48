#include "tests/results/traces_with_frees.hpp"
#include "tests/support/catch.hpp"

namespace faultline::test {

TEST_CASE("a warm-up takes its own counts off the whole run's, and changes no decision") {
  Random random(1);
  const auto trace = mixed_trace(random, 1500, 60, 1);
  const tools::MemoryTrace start("", {trace.accesses().begin(), trace.accesses().begin() + 400});
  const tools::Trial setting = GENERATE(
      tools::Trial{.policy = "arc"}, tools::Trial{.policy = "random", .track = "none"},
      tools::Trial{.track = "window:30%"}, tools::Trial{.track = "adaptive"},
      tools::Trial{.prefetch = "sequential"}, tools::Trial{.queue = tools::QueueSetting{16}});
  tools::Trial trial = setting;
  trial.frames = 20;
  const tools::Result whole = tools::simulate(trace, trial);
  const tools::Result first = tools::simulate(start, trial);
  trial.warmup = 400;
  const tools::Result rest = tools::simulate(trace, trial);

  CAPTURE(trial.policy, trial.track, trial.prefetch);
  Stats expected = whole.stats - first.stats;
  // The use of a page that the warm-up prefetched is left out along with its prefetch.
  CHECK(expected.prefetches_used - rest.stats.prefetches_used <= first.stats.prefetches_unused);
  expected.prefetches_used = rest.stats.prefetches_used;
  expected.prefetches_unused = expected.prefetches - expected.prefetches_used;
  CHECK(rest.stats == expected);
  CHECK(rest.cold_misses.value() == whole.cold_misses.value() - first.cold_misses.value());
  if (trial.queue) CHECK(rest.queue.value().requests == 1100);
}

TEST_CASE("a page that the warm-up prefetched is counted neither as prefetched nor as used") {
  const tools::MemoryTrace scan("", {{0}, {1}, {2}, {3}, {4}});
  tools::Trial trial{.frames = 64, .prefetch = "sequential"};
  REQUIRE(tools::simulate(scan, trial).stats.prefetches_used > 0);
  trial.warmup = 4;
  const Stats stats = tools::simulate(scan, trial).stats;
  CHECK(stats.references == 1);
  CHECK(stats.misses + stats.prefetches_used == 0);
}

TEST_CASE("an object that starts in the warm-up belongs to it") {
  const tools::MemoryTrace trace("objects", {{0, 3}, {10, 2}});
  const tools::Result result = tools::simulate(trace, {.frames = 4, .warmup = 1});
  CHECK(result.trial.warmup == 3);
  CHECK(result.stats.references == 2);
  CHECK_THROWS_WITH(tools::simulate(trace, {.frames = 4, .warmup = 4}),
                    containing("objects: a warm-up of 4 leaves none of its 5 references"));
}

TEST_CASE("real faults have the simulator's counts after a warm-up") {
  Random random(2);
  const auto trace = trace_with_frees(random, 400, 50, GENERATE(0U, 1U));
  const tools::RealSetting slow{.latency = std::chrono::microseconds(50)};
  const tools::Trial setting = GENERATE_COPY(
      tools::Trial{.policy = "min"}, tools::Trial{.track = "exact", .real = {"thread"}},
      tools::Trial{.prefetch = "sequential", .real = slow},
      tools::Trial{.queue = tools::QueueSetting{16}, .real = slow},
      tools::Trial{.queue = tools::QueueSetting{0, TimedArrivals{2}, "partial-lru"}},
      tools::Trial{.queue = tools::QueueSetting{32, {}, "shift"}});
  tools::Trial trial = setting;
  trial.frames = 20;
  trial.warmup = 300;
  const tools::Result real = require_real_equals_simulated(trace, trial);
  std::uint64_t timed = 0;
  for (const tools::LatencyBucket& bucket : real.real.value().latency_histogram)
    timed += bucket.faults;
  // The last fault of the warm-up may be timed after its thread has gone on.
  CHECK(timed <= real.stats.miss_faults + real.stats.hit_faults + real.stats.write_faults + 1);
}

}  // namespace faultline::test
