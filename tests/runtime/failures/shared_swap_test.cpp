#include "tests/support/catch.hpp"
#include "tests/support/child.hpp"
#include "tests/support/paths.hpp"
#include "tests/support/regions.hpp"

namespace faultline::test {
namespace {

constexpr std::size_t pages = 32;

Region filled_region(const std::shared_ptr<Store>& swap, std::uint64_t mark) {
  Region region = Pager({.frames = 4, .swap = swap}).map_anonymous(pages * page_bytes);
  for (std::size_t page = 0; page < pages; ++page) word_of(region, page) = mark + page;
  return region;
}

void check_marked(const Region& region, std::uint64_t mark) {
  for (std::size_t page = 0; page < pages; ++page) REQUIRE(load(region, page) == mark + page);
}

}  // namespace

TEST_CASE("pagers that share a swap store keep their own bytes, and give back their space") {
  const std::size_t size = 2 * pages * page_bytes;
  const ScratchDir scratch;
  const auto path = scratch.write("swap", std::string(size, '\0'));
  const std::shared_ptr<Store> own = std::make_shared<FaultyStore>(size);
  const std::shared_ptr<Store> memory = memory_store(size);
  using Pair = std::pair<std::shared_ptr<Store>, std::shared_ptr<Store>>;
  for (const auto& [one, other] :
       {Pair{own, own}, Pair{memory, slowed_store(memory, std::chrono::nanoseconds(1))},
        Pair{file_store(path), file_store(path)}}) {
    const Region lasting = filled_region(one, 100);
    for (const std::uint64_t mark : {200U, 300U, 400U})
      check_marked(filled_region(other, mark), mark);
    check_marked(lasting, 100);
  }
}

TEST_CASE("a use of a swap store that could overwrite another is refused") {
  const std::shared_ptr<Store> swap =
      GENERATE(true, false) ? memory_store(1_MiB) : std::make_shared<FaultyStore>(1_MiB);
  {
    Pager pager({.frames = 4, .swap = swap});
    CHECK_THROWS_WITH(Pager({.frames = 4, .page_size = 2 * page_bytes, .swap = swap}),
                      containing("another page size"));
    CHECK_THROWS_WITH(pager.map_store(swap), containing("is a pager's swap store"));
    CHECK_THAT(in_child([&] { const Pager second({.frames = 4, .swap = swap}); }).err,
               containing("another process"));
  }
  CHECK(in_child([&] { const Pager second({.frames = 4, .swap = swap}); }).status == 0);
}

}  // namespace faultline::test
