#include "tests/results/traces_with_frees.hpp"
#include "tests/support/catch.hpp"
#include "tools/trial/sim/optimum.hpp"
#include "tools/trial/sim/shared_pass.hpp"

namespace faultline::test {

TEST_CASE("one pass gives lru, at every size, every count of a separate run") {
  for (std::uint64_t seed = 0; seed < 48; ++seed) {
    Random random(seed);
    const std::size_t pages = 2 + random.below(seed % 2 == 0 ? 20 : 400);
    const auto trace = trace_with_frees(random, 2500, pages, seed % 3 * 4);
    const std::uint64_t warmup = seed % 5 < 2 ? 0 : random.below(2500);
    std::vector<tools::Trial> trials(2 + random.below(5), {.warmup = warmup});
    for (tools::Trial& trial : trials) trial.frames = 1 + random.below(1 + random.below(2 * pages));

    const std::vector<tools::Result> together = tools::simulate_together(trace, trials);
    for (std::size_t i = 0; i < trials.size(); ++i) {
      CAPTURE(seed, trials[i].frames);
      const tools::Result alone = tools::simulate(trace, trials[i]);
      REQUIRE(together[i].stats == alone.stats);
      REQUIRE(together[i].cold_misses.value() == alone.cold_misses.value());
      REQUIRE(together[i].trial.warmup == alone.trial.warmup);
    }
  }
}

TEST_CASE("only plain lru shares a pass") {
  CHECK(tools::can_share_pass({.frames = 4, .seed = 9, .warmup = 5}));
  CHECK_FALSE(tools::can_share_pass({.policy = "fifo", .frames = 4}));
  CHECK_FALSE(tools::can_share_pass({.frames = 4, .track = "window"}));
  CHECK_FALSE(tools::can_share_pass({.frames = 4, .prefetch = "sequential"}));
  CHECK_FALSE(tools::can_share_pass({.frames = 4, .queue = tools::QueueSetting{8}}));
}

TEST_CASE("the optimum's misses are those of simulating min") {
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    Random random(seed);
    const auto trace = trace_with_frees(random, 1 + seed * 400, 60, seed % 2);
    const std::uint64_t warmup = seed % 4 < 2 ? 0 : random.below(seed * 400);
    const tools::Optimum optimum(trace, warmup);
    for (const std::size_t frames : {1U, 2U, 17U, 200U}) {
      CAPTURE(seed, frames);
      const tools::Trial trial{.policy = "min", .frames = frames, .warmup = warmup};
      REQUIRE(optimum.misses(frames) == tools::simulate(trace, trial).stats.misses);
    }
  }
}

}  // namespace faultline::test
