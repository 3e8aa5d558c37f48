#include "tests/policies/replacement/replacement_support.hpp"
#include "tests/support/metered_memory.hpp"
#include "tools/traces/open_trace.hpp"

namespace faultline::test {
namespace {

double forecast_gap_closed(const Pages& pages, std::size_t frames) {
  const auto misses = [&](const char* policy) {
    return static_cast<double>(misses_on(pages, policy, frames));
  };
  return (misses("lru") - misses("forecast")) / (misses("lru") - misses("min"));
}

double forecast_over_lru(const Pages& pages, std::size_t frames, const char* track = "declared") {
  const auto misses = [&](const char* policy) {
    Residency pool({.frames = frames, .policy = policy, .tracking = Tracking::parse(track)});
    touch_all(pool, pages);
    return static_cast<double>(pool.stats().misses);
  };
  return misses("forecast") / misses("lru");
}

Pages pages_of_workload(const std::string& workload) {
  Pages pages;
  tools::open_trace(workload)->for_each([&](const auto& access) { pages.push_back(access.page); });
  return pages;
}

/// Routines of 30 references each over the same 40 pages, called in a random order.
Pages calls_of_routines(std::size_t calls) {
  Pages pages;
  for (const PageId routine : uniform_over(6, calls, 1)) {
    const Pages body = uniform_over(40, 30, routine);
    pages.insert(pages.end(), body.begin(), body.end());
  }
  return pages;
}

/// References that favour recent pages, for which LRU is the best online rule.
Pages drifting_pages(std::size_t length) {
  Random random(3);
  Pages pages;
  for (PageId i = 0; i < length; ++i) pages.push_back(1'000'000 + i / 20 + random.below(150));
  return pages;
}

}  // namespace

TEST_CASE("forecast comes close to min on a loop, whatever the size of the pool") {
  for (const std::size_t frames : {4U, 50U, 1000U}) {
    CAPTURE(frames);
    CHECK(forecast_gap_closed(loop_over(frames * 3 / 2, frames * 30 + 1000), frames) > 0.9);
  }
  const Pages long_loop = loop_over(50'000, 200'000);
  CHECK(misses_on(long_loop, "forecast", 40'000) < 85'000);
}

TEST_CASE("forecast reads ahead from the context where neither recency nor frequency helps") {
  const Pages pages = calls_of_routines(1000);
  CHECK(forecast_gap_closed(pages, 8) > 0.75);
  CHECK(misses_on(pages, "forecast", 8) * 10 < misses_on(pages, "lirs", 8) * 9);
}

TEST_CASE("forecast keeps up with lru on uniform references and beats it on Zipf ones") {
  const Pages uniform = uniform_over(400, 20'000, 1);
  const Pages zipf = pages_of_workload("zipf:pages=2000:refs=20000");
  for (const std::size_t frames : {8U, 100U, 380U}) {
    CAPTURE(frames);
    CHECK(forecast_over_lru(uniform, frames) < 1.05);
    CHECK(forecast_over_lru(zipf, frames) < 1);
  }
}

TEST_CASE("forecast gives up a loop for a workload that suits lru, and takes it up again") {
  const Pages loop = loop_over(300, 6000);
  const Pages drift = drifting_pages(60'000);
  Residency pool({.frames = 200, .policy = "forecast"});
  const auto misses_in = [&](const Pages& phase) {
    const std::uint64_t before = pool.stats().misses;
    touch_all(pool, phase);
    return pool.stats().misses - before;
  };
  CHECK(misses_in(loop) < 2500);
  CHECK(misses_in(drift) * 100 < misses_on(drift, "lru", 200) * 105);
  CHECK(misses_in(loop) < 3000);
}

TEST_CASE("forecast spares the pages whose hits a window hides") {
  // Three arrays are walked in step, so the pages loaded last are still in use.
  Pages pages;
  for (PageId i = 0; i < 40'000; ++i) pages.push_back(i % 3 * 1000 + i / 12 % 400);
  for (const char* track : {"window", "window:8", "exact"}) {
    CAPTURE(track);
    CHECK(forecast_over_lru(pages, 800, track) < 0.6);
  }
  CHECK(forecast_over_lru(drifting_pages(60'000), 200, "window") < 1.05);
}

TEST_CASE("forecast learns what followed each context in a pool too large for precedents") {
  // As in an iterative solver: every round makes the same scattered references.
  const Pages round = uniform_over(10'000, 30'000, 1);
  Pages pages;
  for (int rounds = 0; rounds < 5; ++rounds) pages.insert(pages.end(), round.begin(), round.end());
  CHECK(forecast_gap_closed(pages, 5000) > 0.45);
  CHECK(forecast_over_lru(pages, 5000, "adaptive") < 0.9);
}

TEST_CASE("forecast does not take the filling of a large pool for a loop once pages are reused") {
  // An input is read, and then worked through from its end, which suits lru.
  Pages pages;
  for (PageId page = 1; page <= 4000; ++page) {
    pages.push_back(page);
    if (page % 50 == 0) pages.push_back(0);
  }
  for (PageId page = 4000; page > 0; --page) pages.push_back(page);
  CHECK(forecast_over_lru(pages, 2000) < 1.03);
}

TEST_CASE("forecast does not take the filling of a large pool for a loop while hits are hidden") {
  // An array is cleared and left, and then one that fits the pool is used again and again.
  Pages pages = loop_over(2001, 2001);
  for (const PageId page : loop_over(1800, 9000)) pages.push_back(100'000 + page);
  for (const char* track : {"adaptive", "window"}) {
    CAPTURE(track);
    CHECK(forecast_over_lru(pages, 2000, track) <= 1.03);
  }
}

TEST_CASE("forecast is never more than 3% behind lru in a large pool, at any point of a run") {
  // Each loop that is too large for the pool tempts it, and then gives way to its own last pages.
  Pages pages = loop_over(10, 100);
  for (PageId phase = 1; phase <= 12; ++phase) {
    for (const PageId page : loop_over(900, 1800 + 75 * phase))
      pages.push_back(1000 * phase + page);
    for (std::size_t back = 1, end = pages.size(); back < 600; ++back)
      pages.push_back(pages[end - back]);
  }
  Residency forecast({.frames = 600, .policy = "forecast"});
  Residency lru({.frames = 600});
  std::size_t departures = 0;
  CHECK(std::ranges::all_of(pages, [&](PageId page) {
    forecast.touch(page, false);
    lru.touch(page, false);
    departures += forecast.stats().misses != lru.stats().misses;
    return forecast.stats().misses * 100 <= lru.stats().misses * 103;
  }));
  CHECK(departures > 0);
}

TEST_CASE("forecast decides alike on every platform") {
  Pages pages = calls_of_routines(500);
  const Pages scattered = uniform_over(300, 5000, 2);
  pages.insert(pages.begin() + 5000, scattered.begin(), scattered.end());
  CHECK(misses_on(pages, "forecast", 8) == 13500);
  CHECK(misses_on(pages, "forecast", 120) == 3028);
}

TEST_CASE("forecast keeps a prefetched page until its use, but not for ever") {
  Residency pool({.frames = 40, .policy = "forecast"});
  touch_all(pool, loop_over(60, 600));
  pool.prefetch(std::array<PageId, 1>{1000});
  for (PageId page = 2000; page < 2010; ++page) pool.touch(page, false);
  CHECK(pool.find(1000) != no_frame);
  for (PageId page = 2010; page < 2040; ++page) pool.touch(page, false);
  CHECK(pool.find(1000) == no_frame);
}

TEST_CASE("forecast still learns after a large pool has shrunk to a small one") {
  Residency pool({.frames = 70'000, .policy = "forecast"});
  for (PageId page = 1000; page < 71'000; ++page) pool.touch(page, false);
  pool.resize(8);
  const Pages pages = calls_of_routines(1000);
  touch_all(pool, pages);
  CHECK((pool.stats().misses - 70'000) * 10 < misses_on(pages, "lirs", 8) * 9);
}

TEST_CASE("forecast needs at most 1.5 KiB a frame and 27 MiB") {
  for (const std::size_t frames : {16U, 20'000U}) {
    MeteredMemory memory;  // The pool's own table is counted too.
    Residency pool({.frames = frames, .policy = "forecast", .memory = &memory});
    for (PageId page = 0; page < 300'000; ++page) pool.touch(page, false);
    CHECK(memory.peak <= 1536 * frames + (27U << 20));
  }
}

}  // namespace faultline::test
