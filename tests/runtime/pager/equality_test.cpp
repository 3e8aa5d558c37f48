#include "tests/support/equality.hpp"

#include "policies/replacement/registry.hpp"
#include "policies/residency/residency.hpp"
#include "tests/support/catch.hpp"

namespace faultline::test {

TEST_CASE("every policy gives the simulator's counts on real faults", "[paged-atomics]") {
  Random random(11);
  for (const PolicyInfo* policy : builtin_policies()) {
    const std::array<PageId, 1> future{};
    const Residency probe(
        {.frames = 4, .policy = std::string(policy->name), .tracking = {}, .future = future});
    const bool needs_hits = probe.tracking().mode != Tracking::Mode::none;
    for (const char* track : {"declared", "exact", "window:3", "window", "adaptive", "none"}) {
      if (needs_hits && track == std::string("none")) continue;
      for (const char* delivery : {"signal", "thread"}) {
        for (const std::size_t frames : {std::size_t{1}, 2 + random.below(14)}) {
          const auto trace = mixed_trace(random, 100, frames * 2 + 3);
          require_real_equals_simulated(trace, {.policy = std::string(policy->name),
                                                .frames = frames,
                                                .track = track,
                                                .seed = random.below(1000),
                                                .real = {.delivery = delivery, .store = "memory"}});
        }
      }
    }
  }
}

TEST_CASE("prefetching gives the simulator's counts on real faults", "[paged-atomics]") {
  const std::string prefetch = GENERATE("sequential", "context");
  const auto [policy, track] = GENERATE(table<std::string, std::string>({{"lru", "declared"},
                                                                         {"clock", "exact"},
                                                                         {"arc", "window"},
                                                                         {"lru", "adaptive"},
                                                                         {"fifo", "none"},
                                                                         {"fwf", "none"}}));
  Random random(12);
  std::vector<tools::TraceEntry> accesses;
  for (int lap = 0; lap < 4; ++lap) {
    for (PageId page = 0; page < 150; ++page) accesses.push_back({page, 1, random.below(4) == 0});
  }
  const auto real = require_real_equals_simulated(
      tools::MemoryTrace("laps", accesses),
      {.policy = policy, .frames = 32, .track = track, .prefetch = prefetch});
  CHECK(real.stats.prefetches > 0);
}

TEST_CASE("hiding in batches and writing behind change no count", "[paged-atomics]") {
  Random random(14);
  const auto real = require_real_equals_simulated(
      mixed_trace(random, 3000, 400),
      {.policy = GENERATE("lru", "s3fifo"),
       .frames = 256,
       .track = "adaptive",
       .real = {.delivery = GENERATE("signal", "thread"),
                .store = "memory",
                .latency = std::chrono::microseconds(GENERATE(0, 50))}});
  CHECK(real.stats.hit_faults > 100);
  CHECK(real.stats.writebacks > 100);
}

TEST_CASE("large pages and direct I/O change no count", "[paged-atomics]") {
  Random random(13);
  const std::size_t page_size = GENERATE(as<std::size_t>(), 8 << 10, 64 << 10, 2 << 20);
  require_real_equals_simulated(mixed_trace(random, 40, 8),
                                {.frames = 3,
                                 .page_size = page_size,
                                 .track = GENERATE("declared", "exact"),
                                 .real = {.store = "/var/tmp", .direct = true}});
}

}  // namespace faultline::test
