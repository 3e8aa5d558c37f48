#include <sys/mman.h>

#include <cstring>

#include "runtime/kernel/mapping.hpp"
#include "runtime/kernel/userfault.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/regions.hpp"

namespace faultline::test {
namespace {

// The kernel does this only while it compacts memory, so the state that it leaves is made by hand.
TEST_CASE("a page that the kernel has moved without saying so keeps its bytes") {
  const Userfault userfault(true, Features::allowed());
  if (!userfault.can_take_pages()) {
    WARN("this kernel moves no pages");
    return;
  }
  const Mapping source(4 * page_bytes);
  const Mapping tray(4 * page_bytes);
  const auto put = [](const Mapping& mapping, std::size_t page, char letter) {
    std::memset(mapping.data() + page * page_bytes, letter, page_bytes);
  };
  put(tray, 0, 'a');  // Moved already.
  put(tray, 1, 0);    // Likewise, and all zeros.
  put(source, 2, 'c');
  put(tray, 2, 0);  // Filled by mlockall.
  put(source, 3, 'd');
  userfault.watch({source.data(), source.size()});
  userfault.accept_pages_in({tray.data(), tray.size()});

  SECTION("even if its mapping has been made read-only since") {
    REQUIRE(::mprotect(source.data(), page_bytes, PROT_READ) == 0);
    CHECK(userfault.take_pages({source.data(), page_bytes}, tray.data()).bytes == page_bytes);
    CHECK(tray.data()[0] == std::byte{'a'});
  }
  SECTION("in a run of pages") {
    const Userfault::Taken taken =
        userfault.take_pages({source.data(), source.size()}, tray.data());
    CHECK(taken.error == 0);
    CHECK(taken.bytes == source.size());
    std::string expected;
    for (const char letter : {'a', '\0', 'c', 'd'}) expected.append(page_bytes, letter);
    CHECK(std::memcmp(tray.data(), expected.data(), expected.size()) == 0);
  }
}

}  // namespace
}  // namespace faultline::test
