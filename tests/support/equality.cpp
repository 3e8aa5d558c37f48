#include "tests/support/equality.hpp"

#include <faultline/pager.hpp>

#include "tests/support/catch.hpp"

namespace faultline::test {

tools::MemoryTrace mixed_trace(Random& random, std::size_t length, std::size_t pages,
                               std::uint32_t largest_object) {
  std::vector<tools::TraceEntry> accesses;
  std::uint64_t place = 0;
  while (accesses.size() < length) {
    const std::uint64_t manner = random.below(8);
    if (manner < 3) place = (place + 1) % pages;
    if (manner == 3) place = random.below(1 + pages / 4);
    if (manner > 4) place = random.below(pages);
    // Groups of eight adjacent ids lie far apart.
    const PageId page = (place / 8 * 0x0123456789abcd00) + place % 8;
    const auto size = static_cast<std::uint32_t>(1 + random.below(largest_object));
    accesses.push_back({page, size, random.below(4) == 0});
  }
  return {"mixed", std::move(accesses)};
}

tools::Result require_real_equals_simulated(const tools::Trace& trace, tools::Trial trial) {
  trial.page_size = std::max(trial.page_size, default_page_size());
  CAPTURE(trial.policy, trial.frames, trial.track, trial.seed, trial.prefetch, trial.page_size,
          trial.real.delivery);
  const tools::Result simulated = tools::simulate(trace, trial);
  tools::Result real = tools::replay(trace, trial);
  REQUIRE(real.stats == simulated.stats);
  REQUIRE(real.cold_misses.value() == simulated.cold_misses.value());
  REQUIRE((real.queue == simulated.queue));
  REQUIRE(real.stats.misses > 0);
  return real;
}

}  // namespace faultline::test
