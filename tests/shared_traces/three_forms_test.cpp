#include "tests/shared_traces/shared_folder.hpp"
#include "tests/support/catch.hpp"
#include "tools/traces/open_trace.hpp"

namespace faultline::test {

TEST_CASE("the text, CSV and oracleGeneral forms of one disk trace name the same pages") {
  const auto pages_of = [](const std::string& form) {
    std::vector<PageId> pages;
    tools::open_trace(shared_trace("cloudPhysicsIO." + form + ".zst"))
        ->for_each([&](const tools::TraceEntry& access) { pages.push_back(access.page); });
    return pages;
  };
  const std::vector<PageId> text = pages_of("txt");
  REQUIRE(text.size() == 113'872);
  CHECK((pages_of("csv") == text));
  CHECK((pages_of("oracleGeneral.bin") == text));
}

}  // namespace faultline::test
