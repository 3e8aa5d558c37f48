#include "tests/run/paged.hpp"

namespace faultline::test {
namespace {

struct Recorded {
  explicit Recorded(const Words& program, const char* frames = "160")
      : run(run_paged({"--frames", frames, "--track", "window:8", "--record", file}, program)) {
    REQUIRE(run.status == 0);
  }

  [[nodiscard]] Words options(Words more = {"--policy", "min"}) const {
    more.insert(more.end(), {"--frames", "160", "--future", file});
    return more;
  }
  [[nodiscard]] double misses_under(const char* policy) const {
    return static_cast<double>(
        run_faultline({"sim", file, "--frames", "160", "--policy", policy, "--json", "-"})
            .counts("misses")
            .at(0));
  }

  ScratchDir scratch;
  std::string file = scratch.path() / "first.rec";
  PagedOutcome run;
};

double loads_of(const PagedOutcome& run) {
  return static_cast<double>(run["misses"] + run["prefetches"]);
}

double followed_in(const PagedOutcome& run) { return run.record.at("followed_share"); }

TEST_CASE("a rehearsal loads what the optimum does, and reads that ahead") {
  // The heap of a recording with room shrinks at other times than the rehearsal's would.
  const Recorded first(scenario("laps"), GENERATE("160", "100000"));
  const PagedOutcome run = check_as_native(scenario("laps"), first.options());
  CHECK(loads_of(run) <= 1.1 * first.misses_under("min"));
  CHECK(loads_of(run) < 0.8 * first.misses_under("lru"));
  CHECK(run["misses"] * 10 < run["prefetches"]);
  CHECK(run["peak_resident_frames"] == 160);
  CHECK(followed_in(run) == 1);
  CHECK_THAT(run.err, containing("100.0% of the faults followed") && !containing("warning"));
}

TEST_CASE("a rehearsal gives the optimum's eviction alone, or the reading ahead alone") {
  const Words program = scenario("laps");
  const Recorded first(program);
  const PagedOutcome evicting =
      check_as_native(program, first.options({"--policy", "min", "--no-read-ahead"}));
  CHECK(evicting["prefetches"] == 0);
  CHECK(loads_of(evicting) == Approx(first.misses_under("min")).epsilon(0.05));

  const PagedOutcome reading =
      check_as_native(program, first.options({}), GENERATE("", "io_uring"));
  CHECK(reading["misses"] * 10 < reading["prefetches"]);
  CHECK(loads_of(reading) == Approx(first.misses_under("lru")).epsilon(0.02));
}

TEST_CASE("a rehearsal with a changed input stays correct, and loads little more than lru") {
  const Words changed{"sh", "-c", "exec \"$0\" laps << END\n77\nEND", test_program("scenarios")};
  const Recorded first({"sh", "-c", "exec \"$0\" laps << END\n11\nEND", test_program("scenarios")});
  const PagedOutcome run = check_as_native(changed, first.options());
  CHECK(loads_of(run) <= 1.1 * loads_of(run_paged({"--frames", "160"}, changed)));
  CHECK(followed_in(run) < 0.5);
  CHECK_THAT(run.err, containing("make a run stray"));
}

TEST_CASE("a rehearsal with a second thread stays correct") {
  const Words program = scenario("laps_in_threads");
  const PagedOutcome run = check_as_native(program, Recorded(program).options());
  CHECK(run["prefetches"] > 0);
  CHECK(run["peak_resident_frames"] == 160);
}

TEST_CASE("each process of a rehearsal follows its own part, after fork and after exec") {
  const Words program{"sh", "-c", "exec \"$0\" laps_in_a_child", test_program("scenarios")};
  const PagedOutcome run =
      check_as_native(program, Recorded(program).options(), GENERATE("", "io_uring"));
  CHECK(run["processes"] == 2);
  CHECK(run["prefetches_unused"] <= run["prefetches"]);
  CHECK(followed_in(run) > 0.95);
}

TEST_CASE("a recording whose window is too large for the pool gets a warning, and does no harm") {
  const Words program = scenario("laps");
  const ScratchDir scratch;
  const std::string file = scratch.path() / "roomy.rec";
  run_paged({"--frames", "4000", "--record", file}, program);
  const PagedOutcome run =
      check_as_native(program, {"--frames=160", "--policy=min", "--future", file});
  CHECK_THAT(run.err, containing("too many for a pool of 160 frames"));
  CHECK(followed_in(run) < 0.9);
  CHECK(loads_of(run) <= 1.1 * loads_of(run_paged({"--frames", "160"}, program)));
}

TEST_CASE("a thread whose stack is paged can be recorded while its heap shrinks") {
  const ScratchDir scratch;
  check_as_native(scenario("freeing_in_a_coroutine"),
                  {"--frames=16", "--track=exact", "--record", scratch.path() / "first.rec"});
}

TEST_CASE("sort's rehearsal in half of its pages is within a tenth of the optimum") {
  const ScratchDir scratch;
  const std::string numbers = scratch.write("numbers", run_shell("seq 30000 | rev").out);
  const Words program{"sort", "--parallel=1", numbers};
  const std::string file = scratch.path() / "first.rec";
  const std::string frames =
      std::to_string(run_paged({"--memory", "1G"}, program)["peak_resident_frames"] / 2);
  run_paged({"--frames", frames, "--record", file}, program);
  const Outcome optimum =
      run_faultline({"sim", file, "--frames", frames, "--policy=min", "--json=-"});
  CHECK(
      loads_of(check_as_native(program, {"--frames", frames, "--policy=min", "--future", file})) <=
      1.1 * static_cast<double>(optimum.counts("misses").at(0)));
}

// They are the worst case: any page that the window hides may be used again at once.
TEST_CASE("scattered lookups are within a tenth of the optimum on a recording made by default") {
  const Words program = scenario("scattered_lookups");
  const ScratchDir scratch;
  const std::string file = scratch.path() / "first.rec";
  CHECK(run_paged({"--frames=300", "--record", file}, program).record.at("track") == "window:50");
  const Outcome optimum = run_faultline({"sim", file, "--frames=300", "--policy=min", "--json=-"});
  CHECK(loads_of(check_as_native(program, {"--frames=300", "--policy=min", "--future", file})) <=
        1.1 * static_cast<double>(optimum.counts("misses").at(0)));
}

TEST_CASE("memory that is unmapped, moved or protected keeps its bytes in a rehearsal") {
  const Words program = scenario(GENERATE("unmapping", "remapping", "protecting"));
  const Recorded first(program);
  CHECK(check_as_native(program,
                        {"--frames=48", "--policy=min", "--future", first.file})["prefetches"] > 0);
}

TEST_CASE("Python's dictionaries lie alike in a recording and its rehearsal") {
  const Words program{"python3", "-S", "-c", "print(hash('text'))"};
  const ScratchDir scratch;
  const std::string file = scratch.path() / "first.rec";
  const PagedOutcome first = run_paged({"--frames", "4000", "--record", file}, program);
  REQUIRE(first.status == 0);
  CHECK(run_paged({"--frames", "4000", "--future", file}, program).out == first.out);
}

// A sanitized command cannot be paged.
TEST_CASE("bench rehearses its programs", "[plug-in-in-program]") {
  const ScratchDir scratch;
  const Outcome bench = run_shell(
      "ln -s \"$(command -v faultline)\" . && PATH=$PWD faultline bench rehearsal --file-size=4M "
      "--repeat=1 --store=/var/tmp --json=-",
      scratch.path());
  CHECK_THAT(bench.err, containing("xz is left out"));
  const Words ways = bench.texts("way");
  REQUIRE(ways.size() == 6);
  CHECK(ways[2] == "stencil, rehearsed min");
  const auto median_of = [&](std::size_t line) {
    return nlohmann::json::parse(bench.lines()[line]).at("median").get<double>();
  };
  CHECK(median_of(5) == Approx(median_of(2)));
}

TEST_CASE("a recording that does not fit gets a message that names the cause") {
  const Words program = scenario("laps");
  const Recorded first(program);
  const std::string whole = read_file(first.file);
  const auto with = [&](const std::string& bytes, const Words& words,
                        const char* option = "--seed=1") {
    return run_paged({"--frames=160", "--policy=min", option, "--future",
                      first.scratch.write("other.rec", bytes)},
                     words);
  };
  const auto check_refused = [](const PagedOutcome& run, const char* cause) {
    CHECK(run.status == 2);
    CHECK(run.out.empty());
    CHECK_THAT(run.err, containing(cause));
  };
  check_refused(with(whole + "x", program), "other.rec: the recording is damaged at byte");
  std::string flipped = whole;
  flipped[whole.size() / 2] ^= 0x10;
  check_refused(with(flipped, program), "damaged");
  check_refused(with(whole.substr(0, 20), program), "truncated within its header");
  check_refused(with("1 2 3", program), "not a faultline recording");
  check_refused(with(whole, program, "--page-size=128K"), "has a page size of");
  check_refused(with(whole, program, "--record=/dev/null"), "give --record or --future");
  check_refused(run_paged({"--frames=160", "--no-read-ahead"}, program), "needs --future");

  const PagedOutcome cut = with(whole.substr(0, whole.size() / 2), program);
  CHECK(cut.out == "passed\n");
  CHECK(cut["prefetches"] > 0);
  CHECK_THAT(cut.err, containing("other.rec: the recording is cut short"));
  const PagedOutcome other = with(whole, {"echo", "hello"});
  CHECK(other.out == "hello\n");
  CHECK_THAT(other.err, containing("another program (scenarios, not echo)"));
}

}  // namespace
}  // namespace faultline::test
