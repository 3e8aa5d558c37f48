#include <algorithm>
#include <nlohmann/json.hpp>

#include "tests/support/catch.hpp"
#include "tests/support/command.hpp"
#include "tests/support/paths.hpp"
#include "tools/lab/reproduce/study.hpp"

namespace faultline::test {
namespace {

std::vector<nlohmann::json> records_of_type(const Outcome& outcome, const std::string& type) {
  INFO(outcome.err);
  REQUIRE(outcome.status == 0);
  std::vector<nlohmann::json> records;
  for (const std::string& line : outcome.lines()) {
    if (auto record = nlohmann::json::parse(line); record.at("type") == type) {
      records.push_back(std::move(record));
    }
  }
  return records;
}

std::vector<std::string> failed_claims(const Outcome& outcome) {
  const auto claims = records_of_type(outcome, "claim");
  REQUIRE(claims.size() >= 5);
  std::vector<std::string> failed;
  for (const nlohmann::json& claim : claims) {
    if (!claim.at("holds").get<bool>()) failed.push_back(claim.at("claim"));
  }
  return failed;
}

}  // namespace

TEST_CASE("every claim about smoothness holds, and the page has its charts") {
  const ScratchDir scratch;
  const std::string page = scratch.path() / "page.html";
  CHECK(failed_claims(run_faultline({"reproduce", "smoothness", "--json", "-", "--html", page}))
            .empty());
  CHECK_THAT(read_file(page),
             containing("<svg") && containing("Smoothness against competitive ratio"));
}

TEST_CASE("of the claims about the worst policy, only Theorem 4 as printed fails") {
  const auto failed = failed_claims(run_faultline({"reproduce", "worst", "--json", "-"}));
  REQUIRE(failed.size() == 1);
  CHECK_THAT(failed[0], containing("Theorem 4") && containing("as printed"));
}

TEST_CASE("the context experiment finds its traces from any directory, and says whose they are") {
  const ScratchDir scratch;
  const Outcome shown = run_shell("faultline reproduce context --json out.jsonl", scratch.path());
  CHECK_THAT(shown.out, containing("These are ours") && containing("[does not hold]"));
  const auto tables =
      records_of_type({shown.status, read_file(scratch.path() / "out.jsonl"), shown.err}, "table");
  REQUIRE(tables.size() == 3);
  const nlohmann::json& row = tables[1].at("rows").at(0);
  CHECK(row.at(0) == "gnuplot");
  CHECK(row.at(2) == 16101);
  CHECK(row.at(4).get<double>() == Approx(17855.0 / 16101));
}

TEST_CASE("a study on real faults takes them for its first seed, with the simulator's counts") {
  tools::Study real({.run_real = tools::replay});
  tools::Study simulated({});
  const auto trace = tools::trace_of("loop", std::vector<PageId>{1, 2, 3, 1, 2, 3, 1, 2, 3});
  const tools::Trial trial{.policy = "random", .frames = 2};
  const std::vector<double> misses = real.misses_by_seed(trace, trial, 5);
  CHECK(misses == simulated.misses_by_seed(trace, trial, 5));
  CHECK(real.real_runs() == 1);
  CHECK(static_cast<double>(real.real_misses()) == misses.at(0));
  CHECK(simulated.real_runs() == 0);
}

TEST_CASE("an unknown experiment is refused with the choices, before any has run") {
  const Outcome outcome = run_faultline({"reproduce", "worst", "contxt"});
  CHECK(outcome.status == 2);
  CHECK(outcome.out.empty());
  CHECK_THAT(outcome.err, containing("lookahead, multi-size, smoothness, context, worst"));
}

}  // namespace faultline::test
