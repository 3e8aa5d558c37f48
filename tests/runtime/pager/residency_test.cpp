// The kernel, not the pager, says how much memory is in use.
#include <algorithm>

#include "policies/base/random.hpp"
#include "runtime/kernel/mapping.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/regions.hpp"

namespace faultline::test {
namespace {

std::size_t memory_in_use() {
  // Kernels that cannot drop ranges together cannot free page tables either.
  const bool frees_tables = PageDropper(true).vectored();
  return process_bytes("RssAnon") + (frees_tables ? process_bytes("VmPTE") : 0);
}

}  // namespace

TEST_CASE("the kernel never sees more resident pages than the pool has frames") {
  const std::size_t page_size = GENERATE(1U, 8U) * page_bytes;
  const std::string track = GENERATE("none", "exact");
  Pager pager({.frames = 10,
               .page_size = page_size,
               .policy = "random",
               .track = track,
               .delivery = GENERATE(Delivery::signal, Delivery::thread),
               .prefetch = "sequential"});
  const Region region = pager.map_anonymous(1024 * page_bytes);
  Random random(1);
  std::size_t most = 0;
  for (std::size_t step = 0, page = 0; step < 400; ++step) {
    page = random.below(8) == 0 ? random.below(1024) : (page + 1) % 1024;
    word_of(region, page) = step;
    most = std::max(most, pages_in_core(region));
  }
  CHECK(most * page_bytes == (track == "exact" ? 1 : 10) * page_size);
}

TEST_CASE("hidden pages are not held twice", "[memory]") {
  const std::size_t before = memory_in_use();
  Pager pager({.memory = 16_MiB, .page_size = 64_KiB, .delivery = Delivery::signal});
  const Region region = pager.map_anonymous(24_MiB);
  for (std::size_t lap = 1; lap <= 3; ++lap) {
    std::ranges::fill(region.as<std::size_t>().first(lap * 1_MiB), lap);
  }
  CHECK(pager.stats().peak_resident_frames == 256);
  CHECK(memory_in_use() - before < 19_MiB);
}

TEST_CASE("a terabyte touched in 100,000 places costs the pool and little more", "[memory]") {
  const std::size_t before = memory_in_use();
  Pager pager({.memory = 4_MiB, .policy = "fifo", .delivery = Delivery::signal});
  const Region region = pager.map_anonymous(1_TiB);
  const auto place = [](std::size_t i) { return i * 2'654'435'761 % (1_TiB / page_bytes); };
  for (std::size_t i = 0; i < 100'000; ++i) word_of(region, place(i)) = i;
  for (std::size_t i = 0; i < 100'000; i += 997) REQUIRE(load(region, place(i)) == i);
  CHECK(pager.stats().misses >= 100'000);
  CHECK(memory_in_use() - before < 4_MiB + 64_MiB);
}

}  // namespace faultline::test
