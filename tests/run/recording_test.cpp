#include "tests/run/paged.hpp"
#include "tests/support/catch.hpp"

namespace faultline::test {
namespace {

TEST_CASE("simulating a recording gives the counts of its run") {
  const auto [name, policy, track] =
      GENERATE(table<const char*, const char*, const char*>({{"malloc_family", "lru", "exact"},
                                                             {"unmapping", "arc", "exact"},
                                                             {"mapping_over", "clock", "exact"},
                                                             {"remapping", "lru", "window"},
                                                             {"remapping", "lru", "adaptive"},
                                                             {"protecting", "random", "none"}}));
  const ScratchDir scratch;
  const std::string file = scratch.path() / "run.rec";
  const PagedOutcome run = run_paged(
      {"--frames", "48", "--policy", policy, "--track", track, "--record", file}, scenario(name));
  INFO(name << run.err);
  REQUIRE(run["evictions"] > 0);
  const Outcome simulated =
      run_faultline({"sim", file, "--frames", "48", "--policy", policy, "--json", "-"});
  for (const char* key : {"references", "misses", "cold_misses", "evictions", "writebacks"}) {
    INFO(key);
    CHECK(simulated.counts(key).at(0) == run[key]);
  }
}

TEST_CASE("a piped recording gets the warning that its file gets") {
  const ScratchDir scratch;
  const std::string file = scratch.path() / "run.rec";
  const PagedOutcome run = run_paged(
      {"--frames", "100000", "--track", "window:50%", "--record", file}, scenario("remapping"));
  REQUIRE(run["misses"] > 0);
  const Outcome outcome = run_shell(R"sh(
    set -e
    faultline sim - --frames 8,9 < run.rec 2> from_file
    cat run.rec | faultline sim - --frames 8 2> from_pipe
    cmp from_file from_pipe && cat from_pipe)sh",
                                    scratch.path());
  CHECK(outcome.status == 0);
  CHECK_THAT(outcome.out, containing("hid the hits on the"));
}

TEST_CASE("a recording of a real program replays on real faults, and no policy beats min") {
  const ScratchDir scratch;
  const std::string file = scratch.path() / "run.rec";
  const PagedOutcome run =
      run_paged({"--frames", "24", "--track", "exact", "--record", file},
                {"sort", scratch.write("few.txt", read_file(source_dir() / "LICENSE"))});
  Words call{"sim", file, "--frames", "24", "--policy", "lru,min,fifo,mru", "--json", "-"};
  const Outcome simulated = run_faultline(call);
  const auto misses = simulated.counts("misses");
  CHECK(misses.at(0) == run["misses"]);
  CHECK(std::ranges::min(misses) == misses.at(1));
  const Outcome compared =
      run_faultline({"compare", file, "--frames", "24", "--policy", "lru,min", "--json", "-"});
  CHECK(std::ranges::is_permutation(compared.counts("misses"), std::span(misses).first(2)));
  call[0] = "replay";
  call[5] = "lru,min";
  CHECK(run_faultline(call).counts("misses") == std::vector{misses[0], misses[1]});
}

TEST_CASE("a recording sees hits under any policy, and says for which pools it lacks too many") {
  const ScratchDir scratch;
  const std::string file = scratch.path() / "run.rec";
  const auto warnings = [&](const char* command, const char* frames, const char* policy) {
    return run_faultline({command, file, "--frames", frames, "--policy", policy}).err;
  };
  Words options{"--frames", "64", "--policy", "fifo", "--record", file};
  CHECK(run_paged(options, scenario("small_blocks")).record.at("track") == "window:16");
  for (const char* command : {"sim", "compare"}) {
    CHECK_THAT(warnings(command, "32,500", "lru"), !containing("warning"));
    CHECK_THAT(warnings(command, "31,500", "lru"), containing("below 32 frames"));
  }

  options.push_back(GENERATE("--track=none", "--track=adaptive"));
  run_paged(options, scenario("small_blocks"));
  CHECK_THAT(warnings("sim", "64", "fifo"), !containing("warning"));
  CHECK_THAT(warnings("sim", "64", "lru"), containing("only its own setting (fifo, 64 frames"));
  for (const char* other : {"--seed=2", "--prefetch=sequential"}) {
    CHECK_THAT(run_faultline({"sim", file, "--frames=64", "--policy=fifo", other}).err,
               containing("warning"));
  }
  CHECK_THAT(warnings("sim", "500", "fifo"), containing("warning"));
}

TEST_CASE("the recording of a program that was killed is whole") {
  const ScratchDir scratch;
  const std::string file = scratch.path() / "run.rec";
  const PagedOutcome run = run_paged({"--frames", "48", "--record", file}, scenario("is_killed"));
  const Outcome simulated = run_faultline({"sim", file, "--frames", "48", "--json", "-"});
  CHECK(simulated.counts("misses").at(0) == run["misses"]);
  CHECK_THAT(simulated.err, !containing("warning"));
}

TEST_CASE("a recording that cannot be written fails the command, but not the program") {
  const PagedOutcome run =
      run_paged({"--frames", "48", "--record", "/dev/full"}, scenario("small_blocks"));
  CHECK(run.out == "passed\n");
  CHECK(run.status == 1);
  CHECK_THAT(run.err, containing("cannot write /dev/full"));
}

}  // namespace
}  // namespace faultline::test
