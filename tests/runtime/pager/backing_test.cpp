#include "runtime/backing/backing_table.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/regions.hpp"

namespace faultline::test {
namespace {

TEST_CASE("each kind of backing says where a page comes from and goes to, and follows a remap") {
  const std::shared_ptr<Store> swap = memory_store();
  const MappedStore file(memory_store(page_bytes + 100));
  BackingTable table(page_bytes, std::pmr::get_default_resource());
  table.swap().attach(swap, "swap", SwapSlots::of(swap, page_bytes));
  const AddressRange from{10 * page_bytes, 12 * page_bytes};
  const AddressRange to{20 * page_bytes, 22 * page_bytes};
  const std::byte* const second = from.data() + page_bytes;

  SECTION("anonymous") {
    table.attach(from, Backing::anonymous());
    CHECK(table.source_of(11, second).store == nullptr);
    table.abandon(11, table.destination_of(11, second));
    CHECK(table.source_of(11, second).store == nullptr);
    CHECK(table.destination_of(11, second).store == swap.get());
    CHECK(table.source_of(11, second).store == swap.get());
  }
  SECTION("shared") {
    table.attach(from, Backing::shared(file, from.data()));
    for (const StoredPage& page : {table.destination_of(11, second), table.source_of(11, second)}) {
      CHECK(page.store == &file.store());
      CHECK(page.offset == page_bytes);
      CHECK(page.length == 100);
    }
  }
  SECTION("private") {
    table.attach(from, Backing::private_copy(file, from.data()));
    CHECK(table.source_of(10, from.data()).store == &file.store());
    CHECK(table.destination_of(10, from.data()).store == swap.get());

    table.remap(from, to, std::array<PageId, 1>{10});
    CHECK(table.source_of(20, to.data()).store == swap.get());
    CHECK(table.source_of(21, to.data() + page_bytes).offset == page_bytes);
    CHECK(table.source_of(10, from.data()).store == &file.store());
  }
}

}  // namespace
}  // namespace faultline::test
