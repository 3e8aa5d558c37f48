#include "tests/support/known_counts.hpp"

#include <set>

#include "policies/replacement/registry.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/paths.hpp"

namespace faultline::test {
namespace {

void for_each_example(const std::string& table, const std::function<void(const KnownRow&)>& visit) {
  const std::size_t rows = for_each_row(source_dir() / "tests/known_counts" / table,
                                        source_dir() / "examples/traces", visit);
  REQUIRE(rows == 16);
}

void check_counts(const KnownRow& row) {
  for (const auto& known : row.misses) {
    INFO(known.first);
    CHECK(tools::misses_on(row.pages, known.first, row.frames) == known.second);
  }
}

/// The misses in all 16 rows, by policy.
std::map<std::string, std::vector<std::uint64_t>> known_columns() {
  std::map<std::string, std::vector<std::uint64_t>> columns;
  for (const char* table : {"independent.tsv", "released.tsv"}) {
    for_each_example(table, [&](const KnownRow& row) {
      for (const auto& [policy, misses] : row.misses) columns[policy].push_back(misses);
    });
  }
  return columns;
}

}  // namespace

TEST_CASE("policies have the misses that other implementations have on the example traces") {
  for_each_example("independent.tsv", check_counts);
}

TEST_CASE("the other policies have the misses that they were released with") {
  for_each_example("released.tsv", check_counts);
}

TEST_CASE("the tables know every policy, and tell each from all the others") {
  const auto columns = known_columns();
  std::set<std::vector<std::uint64_t>> distinct;
  for (const std::string& policy : builtin_policies().names()) {
    INFO(policy << " needs a column of its own; see tests/known_counts/README.md");
    REQUIRE(columns.contains(policy));
    CHECK(distinct.insert(columns.at(policy)).second);
  }
}

// Another test ties the column to the policy; this holds a renewed column to the manual.
TEST_CASE("forecast closes 79% of the gap from lru to min on the example traces") {
  const auto columns = known_columns();
  double closed = 0;
  for (std::size_t row = 0; row < 16; ++row) {
    const auto misses = [&](const char* policy) {
      return static_cast<double>(columns.at(policy).at(row));
    };
    CHECK(misses("forecast") <= misses("lru"));
    closed += (misses("lru") - misses("forecast")) / (misses("lru") - misses("min"));
  }
  CHECK(100 * closed / 16 == Approx(79).margin(0.5));
}

}  // namespace faultline::test
