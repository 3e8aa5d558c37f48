#include "policies/residency/residency.hpp"
#include "tests/support/catch.hpp"

namespace faultline::test {
namespace {

Stats after(const std::string& policy, const std::string& track, std::size_t frames,
            std::initializer_list<PageId> pages) {
  Residency table({.frames = frames, .policy = policy, .tracking = Tracking::parse(track)});
  for (const PageId page : pages) table.touch(page, false);
  return table.stats();
}

}  // namespace

TEST_CASE("the textbook string gives the textbook's misses") {
  const std::initializer_list<PageId> pages{7, 0, 1, 2, 0, 3, 0, 4, 2, 3,
                                            0, 3, 2, 1, 2, 0, 1, 7, 0, 1};
  CHECK(after("lru", "declared", 3, pages).misses == 12);
  CHECK(after("lru", "exact", 3, pages).misses == 12);
  CHECK(after("fifo", "none", 3, pages).misses == 15);
}

TEST_CASE("each tracking mode sees the hits that it promises") {
  const std::initializer_list<PageId> pages{1, 1, 2, 1, 3, 1, 1};
  CHECK(after("fifo", "declared", 4, pages).references == 7);
  CHECK(after("fifo", "exact", 4, pages).hit_faults == 2);
  CHECK(after("fifo", "window:2", 4, pages).hit_faults == 1);
  CHECK(after("fifo", "none", 4, pages).references == 3);
}

TEST_CASE("adaptive tracking takes no hit trap in a pool that is under three quarters full") {
  const std::size_t frames = GENERATE(4U, 10U, 1000U);
  Residency table({.frames = frames, .tracking = Tracking::parse("auto")});
  Random random(1);
  for (int i = 0; i < 50'000; ++i) table.touch(random.below((3 * frames - 1) / 4), false);
  CHECK(table.tracking().to_string() == "adaptive");
  CHECK(table.stats().hit_faults == 0);
}

TEST_CASE("adaptive tracking takes at most six hit traps a load, and still protects a hot set") {
  const std::size_t frames = GENERATE(64U, 1000U);
  const std::uint64_t one_cold_in = GENERATE(5U, 500U);
  const auto run = [&](const char* policy, const char* track) {
    Residency table({.frames = frames, .policy = policy, .tracking = Tracking::parse(track)});
    Random random(2);
    for (PageId i = 0; i < 400'000; ++i) {
      table.touch(i % one_cold_in == 0 ? frames + i : random.below(frames * 2 / 3), false);
    }
    return table.stats();
  };
  const Stats adaptive = run("lru", "adaptive");
  CHECK(adaptive.hit_faults > 0);
  CHECK(adaptive.hit_faults <= 6 * adaptive.misses);
  CHECK(adaptive.misses < run("fifo", "none").misses);
}

TEST_CASE("a run that records watches with a window, unless it is told otherwise") {
  const auto chosen = [](const char* track) {
    return Residency({.frames = 64, .tracking = Tracking::parse(track), .is_recorded = true})
        .tracking()
        .to_string();
  };
  CHECK(chosen("auto") == "window:16");
  CHECK(chosen("adaptive") == "adaptive");
}

TEST_CASE("a policy that needs hits refuses to run without them") {
  CHECK_THROWS_WITH(after("lru", "none", 4, {}), containing("needs to see hits"));
}

TEST_CASE("only a dirty page is written back") {
  Residency table({.frames = 1});
  table.touch(1, false);
  table.touch(2, true);
  table.touch(3, false);
  table.touch(3, true);
  table.touch(4, false);
  CHECK(table.stats().evictions == 3);
  CHECK(table.stats().writebacks == 2);
  CHECK(table.stats().write_faults == 1);
}

TEST_CASE("a pinned page stays, and a pool of pinned pages says so") {
  Residency table({.frames = 2});
  table.pin(table.request(1, false));
  table.touch(2, false);
  table.pin(table.request(3, false));
  CHECK(table.find(1) != no_frame);
  CHECK_THROWS_WITH(table.touch(4, false), containing("all 2 frames are pinned"));
  CHECK_THROWS_WITH(table.resize(1), containing("2 are pinned"));
}

}  // namespace faultline::test
