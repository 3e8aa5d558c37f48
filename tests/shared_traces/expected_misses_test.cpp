#include <functional>
#include <map>

#include "tests/shared_traces/shared_folder.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/known_counts.hpp"
#include "tools/text/strings.hpp"

namespace faultline::test {

namespace {

void for_each_known_row(const std::function<void(const KnownRow&)>& visit) {
  const std::string table = read_file(shared_trace("expected.tsv"));
  const auto lines = tools::split(tools::trimmed(table), '\n');
  const auto columns = tools::split(lines.front(), '\t');
  REQUIRE(lines.size() > 30);
  REQUIRE(columns.size() > 16);

  for_each_row(shared_trace("expected.tsv"), shared_trace(""), visit);
}

}  // namespace

TEST_CASE("every policy has its known misses on the public traces") {
  // The table allows 1% for arc and 3% for the last three. Only lirs needs any: it bounds the
  // absent pages in its stack, where libCacheSim bounds the whole stack.
  const std::map<std::string, double> tolerances{{"lirs", 0.002}};
  for_each_known_row([&](const KnownRow& row) {
    for (const auto& known : row.misses) {
      const std::string& policy = known.first;
      INFO(policy);
      const std::uint64_t misses = tools::misses_on(row.pages, policy, row.frames);
      if (tolerances.contains(policy)) {
        CHECK(misses == Approx(known.second).epsilon(tolerances.at(policy)));
      } else {
        CHECK(misses == known.second);
      }
    }
  });
}

TEST_CASE(
    "forecast closes 75% of the gap on programs, beats lirs on blocks and keeps up with lru") {
  double on_programs = 0;
  double programs = 0;
  double lead_over_lirs = 0;
  for_each_known_row([&](const KnownRow& row) {
    const std::uint64_t misses = tools::misses_on(row.pages, "forecast", row.frames);
    CHECK(misses * 100 <= row.misses.at("lru") * 105);
    const auto lead_over = [&](const std::string& policy) {
      return (static_cast<double>(row.misses.at(policy)) - static_cast<double>(misses)) /
             static_cast<double>(row.misses.at("lru") - row.misses.at("min"));
    };
    if (row.trace.ends_with(".pages.zst")) {
      on_programs += lead_over("lru");
      ++programs;
    } else if (!row.trace.starts_with("gcc") && !row.trace.starts_with("swim")) {
      lead_over_lirs += lead_over("lirs");
    }
  });
  CHECK(on_programs / programs >= 0.75);
  CHECK(lead_over_lirs > 0);
}

}  // namespace faultline::test
