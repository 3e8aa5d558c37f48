#include <algorithm>
#include <nlohmann/json.hpp>
#include <sstream>

#include "tests/support/catch.hpp"
#include "tests/support/command.hpp"
#include "tests/support/paths.hpp"
#include "tools/lab/reproduce/findings.hpp"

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

}  // namespace

TEST_CASE("the verdicts on every paper come before any evidence, and count the untested claims") {
  std::vector<tools::Findings> all;
  for (const char* name : {"worst", "context"}) {
    tools::Study study({});
    study.add(tools::Table{.title = "The evidence"});
    study.leave_untested("A claim", "a reason");
    study.claim("Another", "a figure", all.empty());
    study.claim("The last", "a figure", true);
    all.push_back({&tools::all_experiments().named(name), std::move(study)});
  }
  std::ostringstream printed;
  print(printed, report_of(all));
  for (const std::string& text : {printed.str(), to_html(report_of(all))}) {
    CHECK_THAT(text, containing("3 of 6 claims hold, 1 failed, 2 untested") &&
                         containing("context: 1 of 3 claims hold, 1 failed, 1 untested") &&
                         containing("The evidence"));
    CHECK(text.rfind("a reason") < text.find("The evidence"));
  }
}

TEST_CASE("reproduce prints, draws and records, and an untested claim has no `holds`") {
  const ScratchDir scratch;
  const Outcome shown =
      run_shell("faultline reproduce lookahead --json out.jsonl --html page", scratch.path());
  CHECK(shown.out.starts_with("Verdicts"));
  CHECK_THAT(shown.out, containing("[does not hold]") && containing("[untested]"));
  CHECK_THAT(read_file(scratch.path() / "page"), containing("<svg"));

  const Outcome records{shown.status, read_file(scratch.path() / "out.jsonl"), shown.err};
  const auto claims = records_of_type(records, "claim");
  CHECK(claims.size() == 12);
  CHECK(std::ranges::count_if(claims, [](auto& claim) { return claim.at("holds") == true; }) == 8);
  const auto untested = records_of_type(records, "untested");
  REQUIRE(untested.size() == 2);
  CHECK((untested[0].contains("reason") && !untested[0].contains("holds")));
  CHECK(records_of_type(records, "table").at(0).at("columns").at(3) == "srri:choose=arrival");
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
