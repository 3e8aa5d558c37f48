#include "tools/traces/workload.hpp"

#include <cmath>

#include "tests/traces/read.hpp"
#include "tools/traces/footprint.hpp"

namespace faultline::test {
namespace {

std::vector<tools::TraceEntry> generated(const std::string& spec) {
  return accesses_of(*tools::open_trace(spec));
}

}  // namespace

TEST_CASE("a loop repeats its pages and a scan never does") {
  CHECK(generated("loop:pages=2:refs=3") == std::vector<tools::TraceEntry>{{0}, {1}, {0}});
  CHECK(generated("scan:pages=2:start=5") == std::vector<tools::TraceEntry>{{5}, {6}});
  CHECK(footprint_of(*tools::make_workload("scan:refs=5000")).distinct_pages == 5000);
}

TEST_CASE("Zipf's ranks have their weights") {
  constexpr std::size_t pages = 8;
  constexpr double draws = 100'000;
  for (const std::string alpha : {"0", "0.6", "1", "2.5"}) {
    std::vector<double> counts(pages);
    for (const auto& access : generated("zipf:pages=8:alpha=" + alpha)) ++counts.at(access.page);
    const auto weight = [&](std::size_t page) { return std::pow(page + 1, -std::stod(alpha)); };
    double total = 0;
    for (std::size_t page = 0; page < pages; ++page) total += weight(page);
    for (std::size_t page = 0; page < pages; ++page) {
      const double expected = draws * weight(page) / total;
      CHECK(std::abs(counts[page] - expected) < 4 * std::sqrt(expected));
    }
  }
}

TEST_CASE("a mix interleaves parts that have their own pages and share of writes") {
  const auto mix = generated("uniform:pages=10:refs=9000:writes=0.25+scan:refs=1000");
  const auto is_scan = [](const tools::TraceEntry& access) { return access.page >= 10; };
  REQUIRE(mix.size() == 10'000);
  CHECK(std::ranges::count_if(mix, is_scan) == 1000);
  CHECK(std::count_if(mix.begin(), mix.begin() + 5000, is_scan) == Approx(500).margin(60));
  CHECK(std::ranges::count(mix, true, &tools::TraceEntry::write) == Approx(2250).margin(160));
}

TEST_CASE("a workload depends on its spec alone") {
  CHECK(generated("uniform:refs=50") == generated("uniform:refs=50:seed=1"));
  CHECK(generated("uniform:refs=50") != generated("uniform:refs=50:seed=2"));
}

TEST_CASE("a mistyped workload gets the valid choices") {
  CHECK_THROWS_WITH(generated("zipff:pages=3"), containing("uniform, zipf, loop, scan"));
  CHECK_THROWS_WITH(generated("zipf:n=3"), containing("pages, refs, alpha"));
  CHECK_THROWS_WITH(generated("loop:writes=2"), containing("from 0 to 1"));
  CHECK_THROWS_WITH(generated("missing.txt"), containing("No such file"));
}

}  // namespace faultline::test
