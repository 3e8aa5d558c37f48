#include "policies/rehearsal/rehearsal.hpp"

#include "tests/support/catch.hpp"

namespace faultline::test {
namespace {

using Pages = std::vector<PageId>;
constexpr std::size_t rehearsed_frames = 400;

/// Laps of 800 pages, between lookups in 200 others.
Pages laps_and_lookups(std::uint64_t seed, int laps = 8) {
  Random random(seed);
  Pages pages;
  for (int lap = 0; lap < laps; ++lap) {
    for (PageId page = 0; page < 800; ++page) {
      pages.insert(pages.end(), {page, 1000 + random.below(1 + random.below(200)), page});
    }
  }
  return pages;
}

Pages recording_of(const Pages& pages, std::size_t window) {
  struct : ResidencyListener {
    void on_reference(Frame, const Reference& reference, bool) override {
      seen.push_back(reference.page);
    }
    Pages seen;
  } recorder;
  Residency residency({.frames = 4 * window, .tracking = {Tracking::Mode::window, window}});
  residency.add_listener(recorder);
  for (const PageId page : pages) residency.touch(page, false);
  return recorder.seen;
}

double misses_under(const char* policy, const Pages& pages,
                    Tracking::Mode mode = Tracking::Mode::declared) {
  Residency residency(
      {.frames = rehearsed_frames, .policy = policy, .tracking = {mode}, .future = pages});
  for (const PageId page : pages) residency.touch(page, false);
  return static_cast<double>(residency.stats().misses);
}

struct Rehearsed {
  Stats stats;
  double loads;
  double followed;
};

Rehearsed rehearse(const Pages& recorded, std::size_t window, const Pages& pages,
                   const char* policy = "min", bool reads_ahead = true) {
  TapeWriter writer;
  for (const PageId page : recorded) writer.add(page, Tape::Use::read);
  const std::vector<Tape::Word> words = writer.finish(window);
  RehearsalCounts counts;
  std::optional<Residency> residency;
  Rehearsal rehearsal({Tape(words), &counts, reads_ahead}, residency,
                      {.frames = rehearsed_frames, .policy = policy, .tracking = {}});
  for (const PageId page : pages) rehearsal.touch(page, false);
  const Stats stats = residency->stats();
  CHECK(stats.peak_resident_frames <= rehearsed_frames);
  return {stats, static_cast<double>(stats.misses + stats.prefetches), counts.share_followed()};
}

TEST_CASE("a rehearsal of an exact recording that reads nothing ahead has the optimum's misses") {
  const Pages pages = laps_and_lookups(1);
  const Rehearsed run = rehearse(recording_of(pages, 1), 1, pages, "min", false);
  CHECK(run.loads == misses_under("min", pages));
  CHECK(run.stats.prefetches == 0);
  CHECK(run.stats.hit_faults == 0);
  CHECK(run.followed == 1);
}

TEST_CASE("a rehearsal reads its misses ahead, within a tenth of the optimum on its recording") {
  const std::size_t window = GENERATE(1U, 25U, 100U);
  const Pages pages = laps_and_lookups(1);
  const Pages recorded = recording_of(pages, window);
  const Rehearsed run = rehearse(recorded, window, pages);
  CHECK(run.loads <= 1.1 * misses_under("min", recorded));
  CHECK(run.stats.misses * 10 < run.stats.prefetches);
  CHECK(run.followed == 1);
}

TEST_CASE("reading ahead leaves an online policy its own loads") {
  const char* policy = GENERATE("lru", "fifo", "clock", "arc", "sieve");
  const Pages pages = laps_and_lookups(1, 3);
  const Pages recorded = recording_of(pages, 1);
  const Rehearsed run = rehearse(recorded, 1, pages, policy);
  INFO(policy);
  CHECK(run.loads == Approx(misses_under(policy, recorded)).epsilon(0.005));
  CHECK(run.stats.prefetches > run.stats.misses);
}

TEST_CASE("a run that strays from its recording loads at most a tenth more than lru") {
  const Pages recorded = laps_and_lookups(1);
  const int kind = GENERATE(range(0, 6));
  Random random(5);
  Pages pages = kind == 0 ? laps_and_lookups(2) : Pages{};
  for (std::size_t i = 0; i < recorded.size() && kind > 0; ++i) {
    const PageId page = recorded[i];
    if (kind == 1) pages.push_back(random.below(700));
    if (kind == 2 && page % 2 == 0) pages.push_back(page);
    if (kind == 3) pages.push_back(recorded[recorded.size() - 1 - i]);
    if (kind == 4) pages.insert(pages.end(), {page, recorded[(i + 1200) % recorded.size()]});
    if (kind == 5) pages.push_back(i < 4000 ? page : page % 300);
  }
  INFO(kind);
  for (const char* policy : {"min", "lru"}) {
    CHECK(rehearse(recording_of(recorded, 50), 50, pages, policy).loads <=
          1.1 * misses_under("lru", pages, Tracking::Mode::adaptive));
  }
}

TEST_CASE("a window that is too large for the pool does not keep a run from lru") {
  const Pages pages = laps_and_lookups(1);
  for (const char* policy : {"min", "lru"}) {
    const Rehearsed run = rehearse(recording_of(pages, 2000), 2000, pages, policy);
    CHECK(run.loads <= 1.1 * misses_under("lru", pages, Tracking::Mode::adaptive));
  }
}

TEST_CASE("a run finds its place again after it has skipped a part, or done something else") {
  const Pages whole = laps_and_lookups(1, 16);
  Pages pages = whole;
  if (GENERATE(true, false)) {
    pages.erase(pages.begin() + 5000, pages.begin() + 8500);
  } else {
    for (PageId page = 5000; page < 5100; ++page) pages.insert(pages.begin() + 5000, page);
  }
  const Rehearsed run = rehearse(recording_of(whole, 25), 25, pages);
  CHECK(run.followed > 0.8);
  CHECK(run.followed < 1);
  CHECK(run.loads < 0.85 * misses_under("lru", pages));
}

TEST_CASE("min is the only offline policy that can be rehearsed") {
  CHECK(rehearse({1, 2}, 1, {1, 2}, "belady").followed == 1);
  CHECK_THROWS_WITH(rehearse({1}, 1, {1}, "pessimal"), containing("cannot be rehearsed"));
}

TEST_CASE("a window in per cent grows with the pages that have been resident") {
  const Tracking tracking = Tracking::parse("window:5%");
  CHECK(tracking.to_string() == "window:5%");
  CHECK(tracking.window_size(max_frames, 10) == 64);
  CHECK(tracking.window_size(max_frames, 10'000) == 500);
  CHECK(tracking.window_size(200, 10'000) == 10);
  for (const char* bad : {"window:%", "window:0%", "window:101%"})
    CHECK_THROWS(Tracking::parse(bad));
}

}  // namespace
}  // namespace faultline::test
