#include <faultline/pager.hpp>

#include "policies/replacement/registry.hpp"
#include "policies/scheduling/registry.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/equality.hpp"

namespace faultline::test {

// A replay also checks every page's content, so these show that no reordering loses a store.
TEST_CASE("every scheduler gives the simulator's counts on real memory") {
  Random random(21);
  for (const SchedulerInfo* scheduler : builtin_schedulers()) {
    for (int round = 0; round < 12; ++round) {
      const std::uint32_t largest = round % 3 == 0 ? 3 : 1;
      const std::size_t frames = round == 1 ? 1 : largest + random.below(60);
      tools::QueueSetting queue{.lookahead = 1 + random.below(80),
                                .scheduler = std::string(scheduler->name),
                                .prefetch = round != 2};
      if (round % 4 == 3) queue.arrivals = {.rate = 5};
      const tools::RealSetting real{.delivery = round % 2 == 0 ? "signal" : "thread",
                                    .direct = round == 4,
                                    .latency = std::chrono::microseconds(round == 5 ? 20 : 0)};
      CAPTURE(scheduler->name, round, queue.lookahead);
      const auto result =
          require_real_equals_simulated(mixed_trace(random, 300, frames * 3 + 2, largest),
                                        {.frames = frames,
                                         .track = round % 5 == 0 ? "exact" : "declared",
                                         .queue = queue,
                                         .real = real});
      CHECK(result.stats.miss_faults + result.stats.hit_faults + result.stats.write_faults == 0);
    }
  }
}

TEST_CASE("reading ahead in order changes no policy's counts") {
  Random random(22);
  for (const PolicyInfo* policy : builtin_policies()) {
    const auto trace = mixed_trace(random, 300, 60);
    tools::Trial trial{.policy = std::string(policy->name), .frames = 24};
    const Stats plain = tools::simulate(trace, trial).stats;
    trial.queue = {.lookahead = 16};
    const Stats queued = require_real_equals_simulated(trace, trial).stats;
    CHECK(queued.misses == plain.misses);
    CHECK(queued.writebacks == plain.writebacks);
  }
}

TEST_CASE("srri has at most a quarter of lru's misses at a lookahead of 256") {
  Random random(23);
  std::vector<tools::TraceEntry> accesses(10'000);
  for (tools::TraceEntry& access : accesses) access.page = random.below(100);
  const tools::MemoryTrace trace("uniform", accesses);
  tools::Trial trial{.frames = 10, .page_size = default_page_size()};
  const auto lru = tools::replay(trace, trial);
  trial.queue = {{.lookahead = 256, .scheduler = "srri"}};
  const auto srri = tools::replay(trace, trial);
  CHECK(srri.stats.misses * 4 <= lru.stats.misses);
}

}  // namespace faultline::test
