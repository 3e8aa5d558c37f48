#include <faultline/queue.hpp>

#include "tests/support/catch.hpp"
#include "tests/support/paths.hpp"
#include "tests/support/regions.hpp"

namespace faultline::test {
namespace {

constexpr std::size_t pages_of_a_lap = 400;

/// Checks every page's content on each of five laps, and changes it.
Stats laps_with(PagerOptions options, std::size_t stride = 1) {
  options.frames = 200;
  Pager pager(options);
  const Region region = pager.map_anonymous(pages_of_a_lap * page_bytes);
  std::size_t wrong = 0;
  for (std::size_t step = 0; step < 5 * pages_of_a_lap; ++step) {
    auto* word = reinterpret_cast<volatile std::size_t*>(
        region.data() + step * stride % pages_of_a_lap * page_bytes);
    wrong += *word != step / pages_of_a_lap ? 1U : 0U;
    *word = step / pages_of_a_lap + 1;
  }
  CHECK(wrong == 0);
  return pager.stats();
}

TEST_CASE("a pager rehearses its recording under either delivery") {
  const Delivery delivery = GENERATE(Delivery::signal, Delivery::thread);
  const ScratchDir scratch;
  const std::filesystem::path file = scratch.path() / "first.rec";
  const std::uint64_t under_lru = laps_with({.track = "exact", .record = file}).misses;
  REQUIRE(under_lru == 2000);

  const Stats evicting =
      laps_with({.policy = "min", .delivery = delivery, .future = file, .read_ahead = false});
  CHECK(evicting.misses == 1200);
  CHECK(evicting.prefetches == 0);
  const Stats ahead = laps_with({.policy = "min", .delivery = delivery, .future = file});
  CHECK(ahead.misses < 20);
  CHECK(ahead.misses + ahead.prefetches < 1260);
  const Stats astray = laps_with({.policy = "min", .delivery = delivery, .future = file}, 77);
  CHECK(astray.misses + astray.prefetches < under_lru * 11 / 10);
}

TEST_CASE("a rehearsal never writes to a file on the word of its recording") {
  const ScratchDir scratch;
  const std::filesystem::path file = scratch.path() / "first.rec";
  laps_with({.record = file});
  Pager pager({.frames = 200, .future = file});
  const Region region =
      pager.map_file(scratch.write("data", std::string(pages_of_a_lap * page_bytes, 'x')));
  CHECK(std::ranges::count(region.as<char>(), 'x') == std::ssize(region.as<char>()));
  CHECK(pager.stats().prefetches > 300);
  CHECK(pager.stats().writebacks == 0);
}

TEST_CASE("a future that cannot be used is refused") {
  const ScratchDir scratch;
  const std::filesystem::path file = scratch.path() / "first.rec";
  CHECK_THROWS_WITH(laps_with({.future = file}), containing("cannot read"));
  laps_with({.record = file});
  CHECK_THROWS_WITH(laps_with({.record = file, .future = file}), containing("either record or"));
  CHECK_THROWS_WITH(laps_with({.page_size = 2 * page_bytes, .future = file}),
                    containing("page size"));
  CHECK_THROWS_WITH(laps_with({.future = "/dev/zero"}), containing("not a faultline recording"));
  Pager pager({.frames = 8, .future = file});
  CHECK_THROWS_WITH(Queue(pager), containing("cannot have a future"));
}

}  // namespace
}  // namespace faultline::test
