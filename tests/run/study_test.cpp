// `faultline compare -- PROGRAM`
#include <csignal>

#include "tests/run/paged.hpp"

namespace faultline::test {
namespace {

TEST_CASE("compare records a program, simulates shares of its footprint, and times a rehearsal") {
  const ScratchDir scratch;
  const std::string page = scratch.path() / "report.html";
  const std::string json = scratch.path() / "results.jsonl";
  const Outcome study =
      run_faultline({"compare", "--real", "--repeat", "2", "--policy", "lru", "--html", page,
                     "--json", json, "--", test_program("scenarios"), "laps"});
  INFO(study.err);
  REQUIRE(study.status == 0);
  CHECK_THAT(study.err, containing("will be run several times") && containing("run 4 of 4") &&
                            !containing("warning"));
  CHECK_THAT(study.out,
             containing("min, rehearsed") && containing("slowest") && !containing("passed"));
  CHECK_THAT(read_file(page), containing("were paged") && containing("Access pattern") &&
                                  containing("Functions that miss most") && containing("run_laps"));

  std::size_t rehearsals = 0;
  for (const std::string& line : Outcome{.out = read_file(json)}.lines()) {
    const auto record = nlohmann::json::parse(line);
    CHECK(record.at("frames") < record.at("trace_pages"));
    if (!record.contains("future")) continue;
    ++rehearsals;
    CHECK(record.at("followed_share") == 1);
    CHECK(record.at("ratio_to_min").get<double>() == Approx(1.1).margin(0.11));
  }
  CHECK(rehearsals == 2);
  CHECK(run_faultline({"report", json}).out == study.out);
}

TEST_CASE("a study's pools are shares of its largest process, so that one of many is paged too") {
  const std::string pool = GENERATE("", "--frames 50%");
  const Outcome study =
      run_shell("faultline compare --real --repeat 1 --policy lru --json - " + pool +
                " -- sh -c 'for i in 1 2 3; do \"$0\" laps; done' " + test_program("scenarios"));
  INFO(study.err);
  std::size_t rehearsals = 0;
  for (const std::string& line : study.lines()) {
    const auto record = nlohmann::json::parse(line);
    CHECK(record.at("evictions") > 0);
    if (!record.contains("future")) continue;
    ++rehearsals;
    const double peak =
        record.at("paged_peak_bytes").get<double>() / record.at("page_size").get<double>();
    CHECK(record.at("frames").get<double>() == Approx(peak / 2).margin(1));
  }
  CHECK(rehearsals == 1);
}

TEST_CASE("each run of a study gets the same input, and one that ends otherwise is reported") {
  const ScratchDir scratch;
  const Outcome study = run_shell(
      "echo word | faultline compare --real --repeat 1 --policy lru --frames 64 -- bash -c "
      "'read -r w; echo $w >> log; mapfile lines < log; exit $((${#lines[@]} == 2 ? 3 : 0))'",
      scratch.path());
  CHECK(read_file(scratch.path() / "log") == "word\nword\nword\n");
  CHECK_THAT(study.err,
             containing("under lru with 64 frames had exit status 3, and the recorded one 0"));
  CHECK_THAT(study.out, containing("lru, exit status 3"));
}

TEST_CASE("a study says that it waits for the end of its input, and can be stopped meanwhile") {
  const ScratchDir scratch;
  // The pipe stays open until the command has ended, or has long failed to.
  const Outcome study = run_shell(
      "mkfifo pipe; faultline compare -- touch ran < pipe 2> log & exec 3> pipe; echo word >&3; "
      "await() { for i in $(seq 100); do eval \"$1\" && break; sleep 0.1; done; }; "
      "await 'grep -q waiting log'; kill $!; await '! kill -0 $!'; exec 3>&-; wait $!",
      scratch.path());
  CHECK(study.status == 128 + SIGTERM);
  CHECK_THAT(read_file(scratch.path() / "log"),
             containing("waiting for the end of standard input"));
  CHECK(!exists(scratch.path() / "ran"));
}

TEST_CASE("a study refuses a bad call before the program runs, and traces may still follow --") {
  const ScratchDir scratch;
  for (const std::string options :
       {"--policy nonsense", "--frames 0", "--shard 1/2", "--format ids", "--html no/such/place",
        "--real --store no/such/place"}) {
    INFO(options);
    CHECK(run_shell("faultline compare " + options + " -- touch ran", scratch.path()).status > 0);
    CHECK(!exists(scratch.path() / "ran"));
  }
  CHECK_THAT(run_faultline({"compare", "--", "no-such-program"}).err,
             containing("not found in PATH"));
  CHECK(run_faultline({"compare", "--frames=1", "--policy=lru", "--json=-", "--",
                       scratch.write("trace.txt", "1\n2\n1\n")})
            .counts("misses") == std::vector<std::uint64_t>{3});
}

}  // namespace
}  // namespace faultline::test
