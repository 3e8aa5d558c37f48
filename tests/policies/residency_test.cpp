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
