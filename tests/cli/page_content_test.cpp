#include "tools/trial/replay/page_content.hpp"

#include "tests/support/catch.hpp"
#include "tests/support/regions.hpp"

namespace faultline::test {

TEST_CASE("replay's check notices a lost store, zeros and the wrong page") {
  tools::PageContent content(2, page_bytes);
  FaultyStore store(2 * page_bytes);
  content.fill(store);
  const auto first_page = [](std::string& bytes) {
    return reinterpret_cast<std::byte*>(bytes.data());
  };

  std::string stale;
  for (int write = 0; write < 1200; ++write) {
    stale = store.bytes;
    REQUIRE(content.reference(first_page(store.bytes), 0, true));
  }
  std::string zeros(page_bytes, '\0');
  CHECK(content.reference(first_page(store.bytes), 0, false));
  CHECK_FALSE(content.reference(first_page(stale), 0, false));
  CHECK_FALSE(content.reference(first_page(zeros), 1, false));
  CHECK_FALSE(content.reference(first_page(store.bytes), 1, false));
}

}  // namespace faultline::test
