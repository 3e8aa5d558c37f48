#include <set>

#include "policies/residency/residency.hpp"
#include "tests/support/catch.hpp"
#include "tools/trial/trial.hpp"

namespace faultline::test {

TEST_CASE("a miss is cold on a page's first touch, and on its first after being freed") {
  const auto freeing = tools::TraceEntry::freeing;
  const tools::MemoryTrace trace("", {{1}, {2}, {1}, freeing(2), {2}, freeing(2), {2}, {1}});
  for (const char* policy : {"lru", "min"}) {
    const tools::Result result = tools::simulate(trace, {.policy = policy, .frames = 1});
    CHECK(result.stats.misses == 6);
    CHECK(result.cold_misses == 4U);
  }
}

TEST_CASE("cold misses that nobody wants are not counted") {
  const tools::MemoryTrace trace("", {{1}, {2}, {1}});
  const tools::Result result =
      tools::simulate(trace, {.policy = "lru", .frames = 1}, tools::ColdCount::unwanted);
  CHECK(result.stats.misses == 3);
  CHECK_FALSE(result.cold_misses.has_value());
}

TEST_CASE("a prefetch spares a page its cold miss only if it is used") {
  Residency pool({.frames = 4});
  pool.count_cold_misses();
  pool.prefetch(std::vector<PageId>{1, 2});
  pool.touch(1, false);
  while (pool.shed()) {
  }
  pool.touch(1, false);
  CHECK(pool.cold_misses() == 0U);
  pool.touch(2, false);
  CHECK(pool.cold_misses() == 1U);
}

TEST_CASE("cold misses are those of a plain set, whatever ranges are freed") {
  Random random(3);
  ColdMisses cold(std::pmr::get_default_resource());
  std::set<PageId> plain;
  const PageId pages = GENERATE(PageId{300}, PageId{50'000});
  const PageId base = GENERATE_COPY(PageId{0}, UINT64_MAX - pages + 1);
  std::uint64_t expected = 0;
  for (int step = 0; step < 10'000; ++step) {
    const PageId offset = random.below(1 + random.below(pages));
    cold.on_miss(base + offset);
    expected += plain.insert(offset).second ? 1U : 0U;
    if (random.below(50) > 0) continue;
    const PageId first = random.below(pages);
    const std::uint64_t count = random.below(pages - first + 1);
    cold.on_free(base + first, count);
    plain.erase(plain.lower_bound(first), plain.lower_bound(first + count));
  }
  CHECK(cold.count() == expected);
}

TEST_CASE("counting cold misses is given up past a limit, which neighbours do not reach") {
  ColdMisses cold(std::pmr::get_default_resource(), 2);
  for (PageId page = 0; page < 128; ++page) cold.on_miss(page);
  CHECK(cold.count() == 128U);
  cold.on_miss(128);
  CHECK_FALSE(cold.count());
}

}  // namespace faultline::test
