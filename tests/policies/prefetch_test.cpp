#include <functional>

#include "policies/residency/residency.hpp"
#include "tests/support/catch.hpp"

namespace faultline::test {
namespace {

using PagePattern = std::function<PageId(PageId)>;

Stats prefetched(const std::string& prefetch, const std::string& track, std::size_t frames,
                 PageId references, const PagePattern& page_at) {
  Residency table({.frames = frames,
                   .policy = "fifo",
                   .tracking = Tracking::parse(track),
                   .prefetch = prefetch});
  for (PageId i = 0; i < references; ++i) table.touch(page_at(i), false);
  return table.final_stats();
}

}  // namespace

TEST_CASE("readahead follows scans of any stride and direction, whether or not hits are seen") {
  const std::vector<PagePattern> scans{
      [](PageId i) { return i; }, [](PageId i) { return 19999 - i; },
      [](PageId i) { return 7 * i; }, [](PageId i) { return 1'000'000 - 33 * i; },
      [](PageId i) { return (i % 3) * 10'000'000 + (i / 3) * (i % 3 + 1); }};
  for (const std::string track : {"declared", "exact", "window", "adaptive", "none"}) {
    for (std::size_t scan = 0; scan < scans.size(); ++scan) {
      CAPTURE(track, scan);
      const Stats stats = prefetched("sequential", track, 1024, 20000, scans[scan]);
      CHECK(stats.misses < 20000 / 100);
      CHECK(stats.misses + stats.prefetches < 20000 + 3 * 129);
      CHECK(stats.prefetches_used ==
            (track == "none" || track == "adaptive" ? 0 : 20000 - stats.misses));
      CHECK(stats.peak_resident_frames == 1024);
    }
  }
}

TEST_CASE("readahead finds a scan among random references") {
  const auto mixed = [](PageId i) { return mix64(i) % 2 == 0 ? mix64(~i) : i / 4; };
  const Stats plain = prefetched("none", "declared", 1024, 20000, mixed);
  CHECK(prefetched("sequential", "declared", 1024, 20000, mixed).misses < plain.misses - 4000);
}

TEST_CASE("readahead gives up on runs that always end at once, and returns for a real scan") {
  const auto stubs_then_scan = [](PageId i) { return i < 9000 ? mix64(i / 3) + i % 3 : i; };
  const Stats stats = prefetched("sequential", "declared", 1024, 18000, stubs_then_scan);
  CHECK(stats.prefetches_unused < 150);
  CHECK(stats.misses < 9100);
}

TEST_CASE("readahead stops at both ends of the page ids") {
  const auto down = [](PageId i) { return 99 - i; };
  const auto up = [](PageId i) { return ~PageId{99} + i; };
  CHECK(prefetched("sequential", "declared", 256, 100, down).prefetches_unused == 0);
  CHECK(prefetched("sequential", "declared", 256, 100, up).prefetches_unused == 0);
}

TEST_CASE("prefetchers stay nearly silent on random references") {
  for (const std::string prefetch : {"sequential", "context"}) {
    CAPTURE(prefetch);
    const auto uniform = [](PageId i) { return mix64(i) % 4096; };
    CHECK(prefetched(prefetch, "declared", 256, 20000, uniform).prefetches < 200);
  }
}

TEST_CASE("the context prefetcher learns a repeated scattered walk") {
  const auto walk = [](PageId i) { return mix64(i % 1000); };
  for (const std::string track : {"declared", "window", "none"}) {
    CAPTURE(track);
    const Stats stats = prefetched("context", track, 100, 20000, walk);
    CHECK(stats.misses < 1000 + 19000 / 10);
    CHECK(stats.misses + stats.prefetches < 20200);
  }
}

TEST_CASE("prefetched pages stay within the pool, down to one frame") {
  const auto broken_runs = [](PageId i) { return mix64(i / 9 % 50) % 500 + i % 9; };
  for (const std::string prefetch : {"sequential", "context"}) {
    for (const std::size_t frames : {1U, 2U, 5U, 64U}) {
      CAPTURE(prefetch, frames);
      const Stats stats = prefetched(prefetch, "declared", frames, 5000, broken_runs);
      CHECK((stats.prefetches_used > 0) == (frames > 1));
      CHECK(stats.misses + stats.prefetches == stats.evictions + stats.resident_frames);
      CHECK(stats.peak_resident_frames == frames);
    }
  }
}

TEST_CASE("a mistyped prefetcher is answered with the choices") {
  CHECK_THROWS_WITH(Residency({.frames = 1, .prefetch = "seq"}),
                    containing("none, sequential, context"));
}

}  // namespace faultline::test
