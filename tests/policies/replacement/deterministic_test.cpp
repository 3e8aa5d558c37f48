#include <algorithm>

#include "tests/policies/replacement/replacement_support.hpp"

namespace faultline::test {
namespace {

Pages residents_of(const Residency& pool) {
  Pages pages;
  for (Frame frame = 0; frame < pool.frame_limit(); ++frame) {
    if (pool.occupied(frame)) pages.push_back(pool.page_in(frame));
  }
  std::ranges::sort(pages);
  return pages;
}

Pages residents_after(const std::string& policy, std::size_t frames, const Pages& pages) {
  Residency pool({.frames = frames, .policy = policy, .future = pages});
  touch_all(pool, pages);
  return residents_of(pool);
}

/// Eight pages are used again and again among others; then comes a long scan.
std::ptrdiff_t hot_pages_after_a_scan(const std::string& policy, bool prefetched) {
  Residency pool({.frames = 20, .policy = policy});
  PageId cold = 100;
  for (int round = 0; round < 30; ++round) {
    touch_all(pool, loop_over(8, 24));
    for (int i = 0; i < 4; ++i) pool.touch(cold++, false);
  }
  for (int i = 0; i < 200; ++i, ++cold) {
    if (prefetched) pool.prefetch({&cold, 1});
    pool.touch(cold, false);
  }
  return std::ranges::count_if(residents_of(pool), [](PageId page) { return page <= 8; });
}

}  // namespace

TEST_CASE("each classic policy evicts the page that its definition names") {
  const Pages pages{1, 2, 3, 2, 2, 1, 4};
  CHECK(residents_after("mru", 3, pages) == Pages{2, 3, 4});
  CHECK(residents_after("lfu", 3, pages) == Pages{1, 2, 4});
  CHECK(residents_after("mfu", 3, pages) == Pages{1, 3, 4});
  CHECK(residents_after("clock", 3, pages) == Pages{1, 2, 4});
  CHECK(residents_after("fwf", 3, pages) == Pages{4});
  CHECK(residents_after("direct-mapped:placement=modulo", 4, {1, 2, 5}) == Pages{2, 5});
}

TEST_CASE("lfu and mfu break ties by recency") {
  for (const char* policy : {"lfu", "mfu"}) {
    CHECK(residents_after(policy, 3, {1, 2, 3, 2, 3, 1, 4}) == Pages{1, 3, 4});
  }
}

TEST_CASE("sieve leaves a spared page in place, where clock moves it behind the hand") {
  const Pages pages{1, 2, 3, 1, 4, 5, 6};
  CHECK(residents_after("clock", 3, pages) == Pages{4, 5, 6});
  CHECK(residents_after("sieve", 3, pages) == Pages{1, 5, 6});
}

TEST_CASE("clock gives the textbook's 14 faults if it loads pages with their bit set") {
  const Pages pages{7, 0, 1, 2, 0, 3, 0, 4, 2, 3, 0, 3, 2, 1, 2, 0, 1, 7, 0, 1};
  CHECK(misses_on(pages, "clock:loaded=set", 3) == 14);
  CHECK(misses_on(pages, "clock", 3) == 11);
  CHECK_THROWS_WITH(misses_on(pages, "clock:loaded=1", 3), Catch::Contains("one of clear, set"));
}

TEST_CASE("wtinylfu lets a page into the main pool only if it is used more than the one there") {
  CHECK(residents_after("wtinylfu", 3, {1, 2, 3, 4}) == Pages{1, 2, 4});
  CHECK(residents_after("wtinylfu", 3, {1, 2, 3, 3, 4}) == Pages{2, 3, 4});
  // Uses count while the page is absent too.
  CHECK(residents_after("wtinylfu", 3, {1, 2, 3, 4, 3, 5}) == Pages{2, 3, 5});
}

TEST_CASE("wtinylfu forgets old popularity") {
  Pages pages = loop_over(15, 600);
  for (const PageId page : loop_over(15, 1500)) pages.push_back(page + 100);
  CHECK(residents_after("wtinylfu", 16, pages).at(1) >= 100);
  CHECK(residents_after("wtinylfu:sample=1000", 16, pages).at(1) < 100);
}

TEST_CASE("linux activates a page that it finds accessed twice, and then passes over it") {
  // The miss on 5 clears every bit and evicts 1. Page 2 is used again, and so outlives 6 and 7.
  CHECK(residents_after("linux", 4, {1, 2, 3, 4, 5, 2, 6, 7, 8, 9, 10}) == Pages{2, 8, 9, 10});
  // A use before the first scan cannot be told from the fault.
  CHECK(residents_after("linux", 4, {1, 2, 3, 4, 2, 5, 6}) == Pages{3, 4, 5, 6});
}

TEST_CASE("linux activates a page that refaults within the length of the active list") {
  const auto outlives_a_scan = [](PageId refaulted) {
    // Pages 2 and 3 are activated; then 4, 5, 6, 7 and 8 are evicted, in that order.
    Pages pages{1, 2, 3, 4, 5, 6, 7, 8, 9, 2, 3, 10, 11, 12, 13, 14, refaulted};
    for (PageId page = 100; page < 120; ++page) pages.push_back(page);
    return std::ranges::count(residents_after("linux", 8, pages), refaulted) == 1;
  };
  CHECK(outlives_a_scan(8));
  CHECK_FALSE(outlives_a_scan(4));
}

TEST_CASE("mglru keeps a page that was accessed since the last ageing, and not one before it") {
  CHECK(residents_after("mglru", 4, {1, 2, 3, 4, 5, 2, 6, 7}) == Pages{2, 5, 6, 7});
  CHECK(residents_after("mglru", 4, {1, 2, 3, 4, 2, 5, 6}) == Pages{3, 4, 5, 6});
}

TEST_CASE("a scan does not flush the scan-resistant policies, even if it is prefetched") {
  CHECK(hot_pages_after_a_scan("lru", false) == 0);
  for (const char* policy : {"lfu", "arc", "lirs", "s3fifo", "2q", "clock-pro", "wtinylfu"}) {
    INFO(policy);
    CHECK(hot_pages_after_a_scan(policy, false) == 8);
    CHECK(hot_pages_after_a_scan(policy, true) == 8);
  }
}

TEST_CASE("lirs keeps most of a loop that is larger than the pool") {
  CHECK(misses_on(loop_over(120, 1200), "lirs", 100) == 120 + 9 * 21);
}

TEST_CASE("lrue learns a loop, but only one that fits its history") {
  const Pages loop = loop_over(8, 800);
  CHECK(misses_on(loop, "lrue", 5) <= misses_on(loop, "min", 5) + 8);
  CHECK(misses_on(loop, "lrue:history=8", 5) == misses_on(loop, "lrue", 5));
  CHECK(misses_on(loop, "lrue:history=7", 5) == loop.size());
  CHECK(misses_on(loop, "lrue:window=0", 5) == loop.size());
}

TEST_CASE("access-graph evicts the far end of a path, though it is not the least recent") {
  const Pages pages{1, 2, 3, 4, 3, 2, 3, 2, 1, 5};
  CHECK(residents_after("access-graph", 4, pages) == Pages{1, 2, 3, 5});
  const Pages with_shortcut{9, 1, 2, 3, 4, 1, 5};
  CHECK(residents_after("lru", 4, with_shortcut) == Pages{1, 3, 4, 5});
  CHECK(residents_after("access-graph", 4, with_shortcut) == Pages{1, 2, 4, 5});
}

TEST_CASE("aliases name their policy, and a mistake lists the choices") {
  for (const char* alias : {"opt", "belady", "fitf"}) CHECK(find_policy(alias)->name == "min");
  for (const char* wrong : {"lur", "", "opt belady", "bel"}) {
    CHECK_THROWS_WITH(find_policy(wrong), containing("choose from lru, fifo"));
  }
  CHECK_THROWS_WITH(misses_on(Pages{1}, "lrue:windw=3", 4), containing("context, history, window"));
  CHECK_THROWS_WITH(misses_on(Pages{1}, "smoothed-lru:i=4", 4), containing("from 0 to 3"));
  CHECK_THROWS_WITH(misses_on(Pages{1}, "reservoir-mru:offline=3", 4), containing("from 4 to"));
  CHECK_THROWS_WITH(misses_on(Pages{1}, "direct-mapped:placement=x", 4),
                    containing("random, modulo"));
}

}  // namespace faultline::test
