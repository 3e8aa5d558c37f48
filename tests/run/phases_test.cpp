// Runs that outlast their first process, and runs that are followed as they go.
#include "tests/run/paged.hpp"
#include "tests/support/catch.hpp"

namespace faultline::test {
namespace {

Outcome run_in_scratch(const std::string& script) {
  const ScratchDir scratch;
  return run_shell("scenarios=" + test_program("scenarios") + "\n" + script, scratch.path());
}

TEST_CASE("the summary names the processes that are still running, and they work on") {
  const Outcome outcome = run_in_scratch(R"sh(
    mkfifo go && exec 3<> go
    { faultline run --frames 64 --json run.json -- $scenarios starting_a_daemon < go; echo >&3; } | cat
    cat run.json)sh");
  CHECK(outcome.lines().at(0) == "passed");
  CHECK(nlohmann::json::parse(outcome.lines().at(1)).at("running_processes") == 1);
  CHECK_THAT(outcome.err,
             containing("1 process is still running (scenarios ") && containing("--wait"));
}

TEST_CASE("--wait covers a daemon, and keeps the status of the first process") {
  const PagedOutcome paged = run_paged(
      {"--frames", "64", "--wait"},
      {"sh", "-c", "\"$0\" starting_a_daemon < /dev/null; exit 3", test_program("scenarios")});
  CHECK(paged.status == 3);
  CHECK(paged["writebacks"] >= 256 - 64);
  CHECK(paged["running_processes"] == 0);
  CHECK_THAT(paged.err, !containing("still running"));
}

TEST_CASE("under --wait, SIGTERM reaches a daemon, and SIGINT only ends the waiting") {
  const auto [signal, running] = GENERATE(table<std::string, int>({{"TERM", 0}, {"INT", 1}}));
  const Outcome outcome = run_in_scratch(R"sh(
    mkfifo ready go && exec 3<> go
    faultline run --frames 200 --wait --json run.json -- sh -c \
      '(while kill -0 $$; do sleep 0.05; done; echo > ready; read -r _ < go) 2> /dev/null &' 3>&- &
    read -r _ < ready; kill -)sh" + signal +
                                         R"sh( $!; wait $!; echo >&3; cat run.json)sh");
  CHECK(nlohmann::json::parse(outcome.out).at("running_processes") == running);
}

TEST_CASE("neither an orphan's signal to its parent nor a closed output ends the program") {
  CHECK(run_paged({"--frames", "64"}, scenario("signalled_by_an_orphan")).out == "passed\n");
  const Outcome outcome = run_in_scratch(
      "faultline run --frames 64 --interval 50ms --json - -- $scenarios loading_then_resting | "
      "true");
  CHECK_THAT(outcome.err, containing("passed\n") && containing("evictions"));
  const Outcome unheard = run_in_scratch(
      "faultline run --frames 64 --interval 50ms --json run.jsonl -- sleep 0.3 2>&1 | true; tail "
      "-1 run.jsonl");
  CHECK_THAT(unheard.out, containing("exit_status"));
}

TEST_CASE("the intervals of a run add up to it, and report draws them") {
  const Outcome outcome = run_in_scratch(R"sh(
    faultline run --frames 64 --interval 100ms --json run.jsonl -- $scenarios loading_then_resting >&2
    head -2 run.jsonl | faultline report - --html early.html > /dev/null
    tac run.jsonl | faultline report - run.jsonl --html all.html --json again.jsonl >&2
    grep -l 'Faults over time: ' *.html >&2
    cmp <(grep interval_start run.jsonl | sort) <(grep interval_start again.jsonl | sort) && cat run.jsonl)sh");
  INFO(outcome.err);
  REQUIRE(outcome.status == 0);
  CHECK_THAT(outcome.err, containing("all.html\nearly.html") && containing("Runs with intervals"));
  std::vector<nlohmann::json> intervals;
  for (const std::string& line : outcome.lines()) intervals.push_back(nlohmann::json::parse(line));
  const nlohmann::json whole = intervals.back();
  intervals.pop_back();
  REQUIRE(intervals.size() >= 3);
  CHECK(!whole.contains("interval_start"));
  for (const char* key : {"seconds", "misses", "evictions", "writebacks", "hit_faults"}) {
    double sum = 0;
    for (const nlohmann::json& interval : intervals) sum += interval.at(key).get<double>();
    CHECK(sum == Approx(whole.at(key).get<double>()));
  }
  CHECK(std::ranges::any_of(intervals, [](const auto& each) { return each.at("misses") == 0; }));
}

TEST_CASE("without --json the intervals are lines, and only a terminal gets a live line") {
  const Outcome outcome = run_in_scratch(R"sh(
    faultline run --frames 64 --interval 0.5s -- $scenarios loading_then_resting
    TERM=xterm script -qec "faultline run --frames 64 -- $scenarios loading_then_resting" /dev/null)sh");
  CHECK_THAT(outcome.err, containing("0.00 to ") && !containing("\033"));
  CHECK_THAT(outcome.out, containing(" misses, ") && containing("/s\033"));
  CHECK_THAT(outcome.out.substr(outcome.out.rfind("/s\033")), containing("\033[r"));
}

}  // namespace
}  // namespace faultline::test
