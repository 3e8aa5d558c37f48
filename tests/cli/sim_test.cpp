#include "policies/replacement/registry.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/command.hpp"
#include "tests/support/paths.hpp"
#include "tools/trial/trial.hpp"

namespace faultline::test {
namespace {

using Counts = std::vector<std::uint64_t>;
const std::string textbook_string = "7,0,1,2,0,3,0,4,2,3,0,3,2,1,2,0,1,7,0,1\n";

}  // namespace

TEST_CASE("sim gives the textbook's counts, a record for each combination") {
  const Outcome outcome =
      run_faultline({"sim", "-", "--frames", "3,100%", "--policy", "fifo,lru,min", "--json", "-"},
                    textbook_string);
  CHECK(outcome.counts("misses") == Counts{15, 12, 9, 6, 6, 6});
  CHECK(outcome.counts("frames") == Counts{3, 3, 3, 6, 6, 6});
  CHECK(outcome.texts("mode")[0] == "sim");
  CHECK_THAT(outcome.err, containing("stdin: format ids"));
}

TEST_CASE("replay gives the same counts on real faults, from a pipe of sparse ids") {
  const Outcome outcome = run_shell(
      "printf 'id,op\\n18446744073709551615,W\\n0,R\\n7,R\\n18446744073709551615,R\\n' | "
      "faultline replay - --frames 2 --policy lru,min --json -");
  CHECK(outcome.counts("misses") == Counts{4, 3});
  CHECK(outcome.counts("miss_faults") == Counts{4, 3});
  CHECK(outcome.counts("writebacks") == Counts{1, 0});
  CHECK(outcome.texts("mode")[0] == "real");
}

TEST_CASE("the table gives the ratio to min, and queue columns only with a queue") {
  const Outcome plain =
      run_faultline({"sim", "-", "--memory", "12K", "--policy", "lru,opt"}, textbook_string);
  CHECK_THAT(plain.out, containing("ratio to min") && containing("1.33") && !containing("delay"));
  const Outcome queued =
      run_faultline({"sim", "-", "--frames", "3", "--lookahead", "8"}, textbook_string);
  CHECK_THAT(queued.out,
             containing("missed bytes") && containing("48 KiB") && containing("max delay"));
}

TEST_CASE("--steps shows the frames after each reference, by name") {
  const auto lines = run_faultline({"sim", "-", "--frames", "2", "--steps"}, "A B A C").lines();
  REQUIRE(lines.size() > 5);
  CHECK(lines[1] == "step  page  result  evicted  frame 0  frame 1");
  CHECK(lines[2] == "   1  A     miss             A        -");
  CHECK(lines[4] == "   3  A     hit              A        B");
  CHECK(lines[5] == "   4  C     miss    B        A        C");
}

TEST_CASE("--steps shows a clock's bits and hand") {
  const auto steps = [](const std::string& policy) {
    return run_faultline({"sim", "-", "--frames", "2", "--policy", policy, "--steps"}, "A B A C")
        .lines();
  };
  const auto lines = steps("clock:loaded=set");
  CHECK(lines.at(1) == "step  page  result  evicted  hand     frame 0  frame 1");
  CHECK(lines.at(2) == "   1  A     miss             frame 0  A (1)    -");
  CHECK(lines.at(5) == "   4  C     miss    A        frame 1  C (1)    B (0)");
  CHECK(steps("clock").at(4) == "   3  A     hit              frame 0  A (1)    B (0)");
  CHECK(steps("sieve").at(5) == "   4  C     miss    B        frame 0  A (0)    C (0)");
}

TEST_CASE("a policy's name may be in any case") {
  CHECK(run_faultline(
            {"sim", "-", "--frames", "2", "--policy", "LRU,OPT,Clock:loaded=set", "--json", "-"},
            "A B C A B")
            .counts("misses") == Counts{5, 4, 5});
}

TEST_CASE("a trace's writes are counted as write-backs") {
  const Outcome outcome =
      run_faultline({"sim", "-", "--frames", "1", "--json", "-"}, "0x1000 W\n0x2000 R\n0x3000 W\n");
  CHECK(outcome.counts("writebacks") == Counts{1});
}

TEST_CASE("a pipe can be read for many runs, and needs no temporary file for one") {
  const std::string pipe = "seq 100000 | gzip | ";
  CHECK(run_shell(pipe + "faultline sim - --frames 9 --policy lru,min --json -")
            .counts("references") == Counts{100'000, 100'000});
  CHECK(run_shell(pipe + "TMPDIR=/no/such faultline sim - --frames 9 --json -").counts("misses") ==
        Counts{100'000});
  CHECK(run_shell("faultline sim <(seq 50) --frames 4,5 --json -").counts("misses") ==
        Counts{50, 50});
}

TEST_CASE("every format and compression that convert writes reads back the same") {
  const ScratchDir scratch;
  const std::string workload = "zipf:refs=20000";
  const std::string options = " --frames 50 --policy lru,min --json -";
  const Counts expected = run_shell("faultline sim " + workload + options).counts("misses");
  const std::string piped_sim = " | faultline sim -" + options;
  for (const std::string name : {"t.txt.gz", "t.csv.xz", "t.oracleGeneral.zst", "t.bin"}) {
    INFO(name);
    REQUIRE(run_faultline({"convert", workload, scratch.path() / name}).status == 0);
    const std::string bytes = read_file(scratch.path() / name);
    CHECK(run_shell(("cat " + name).append(piped_sim), scratch.path()).counts("misses") ==
          expected);
    for (const std::size_t kept : {bytes.size() / 2 + 1, bytes.size() - 1}) {
      const Outcome cut = run_faultline({"sim", "-", "--frames", "5"}, bytes.substr(0, kept));
      CHECK(cut.status == 2);
      CHECK_THAT(cut.err, containing("truncated"));
    }
  }
}

TEST_CASE("gzip's checksum is verified, and joined members and archives are read") {
  const ScratchDir scratch;
  const auto sim = [&](const std::string& feed) {
    return run_shell(feed + " | faultline sim - --frames 2 --json -", scratch.path());
  };
  CHECK(sim("(seq 3 | gzip; seq 4 | gzip)").counts("references") == Counts{7});
  CHECK(sim("seq 5 >a; tar cz a").counts("references") == Counts{5});
  CHECK_THAT(sim("seq 5 >b; tar cz a b").err, containing("several files"));
  std::string damaged = run_shell("seq 9 | gzip").out;
  damaged[damaged.size() - 6] ^= 1;
  CHECK_THAT(run_faultline({"sim", "-", "--frames", "2"}, damaged).err, containing("damaged"));
}

TEST_CASE("oracleGeneral is written with time, size and next access") {
  const Outcome outcome = run_shell(
      "printf 'time,id,size\\n5,7,512\\n6,8,1\\n9,7,512\\n' | faultline convert - - --to "
      "oracleGeneral | od -An -td4 -w24 | tr -s ' '");
  CHECK(outcome.out == " 5 7 0 512 3 0\n 6 8 0 1 -1 -1\n 9 7 0 512 -1 -1\n");
}

TEST_CASE("simulation takes pages below 4 KiB, and real faults do not") {
  const auto misses = [](const std::string& command) {
    return run_shell("echo 10, 11, 104, 170, 73, 309, 185 | faultline " + command +
                     " - --offset-unit bytes --frames 2 --policy lru --json -")
        .counts("misses");
  };
  CHECK(misses("sim --page-size 100") == Counts{4});
  CHECK(misses("compare --page-size 64") == Counts{5});
  CHECK_THAT(run_faultline({"replay", "loop", "--frames", "2", "--page-size", "256"}).err,
             containing("with real faults"));
}

TEST_CASE("units and devices are options, and --explain shows their effect") {
  const std::string call =
      "printf 'a 8 16\\nb 8 1\\n' | faultline sim - --frames 4 --json - --explain --offset-column "
      "2 "
      "--length-column 3 --device-column 1 --offset-unit sectors --length-unit ";
  const Outcome outcome = run_shell(call + "0.5K");
  CHECK(outcome.counts("misses") == Counts{3});
  CHECK_THAT(outcome.err, containing("line 1, \"a 8 16\": reads a:1 a:2\n") &&
                              containing("line 2, \"b 8 1\": reads b:1\n"));
  CHECK_THAT(outcome.out, containing("--offset-unit sectors") && !containing("--explain"));
  CHECK_THAT(run_shell(call + "0").err, containing("--length-unit must be bytes, sectors or"));
}

TEST_CASE("running out of memory is blamed on a policy only if it is offline") {
  struct HugeTrace final : tools::Trace {
    [[nodiscard]] std::string name() const override { return "huge"; }
    [[nodiscard]] std::unique_ptr<tools::Cursor> open() const override { throw std::bad_alloc(); }
  };
  tools::Trial trial{.frames = 3};
  trial.policy = "min";
  CHECK_THROWS_WITH(simulate(HugeTrace(), trial),
                    containing("huge: out of memory: policy min") && containing("--policy"));
  trial.policy = "lru";
  CHECK_THROWS_AS(simulate(HugeTrace(), trial), std::bad_alloc);
}

TEST_CASE("a replay blames its offline policy for memory that runs out after the trace is held") {
  struct OnceReadable final : tools::Trace {
    [[nodiscard]] std::string name() const override { return "huge"; }
    [[nodiscard]] std::unique_ptr<tools::Cursor> open() const override {
      if (std::exchange(was_opened, true)) throw std::bad_alloc();
      return content.open();
    }
    tools::MemoryTrace content{"content", {{1}, {2}}};
    mutable bool was_opened = false;
  };
  tools::Trial trial{.frames = 3};
  trial.policy = "min";
  CHECK_THROWS_WITH(replay(OnceReadable(), trial), containing("huge: out of memory: policy min"));
}

TEST_CASE("policies prints a record for each policy") {
  std::vector<std::string> names;
  for (const PolicyInfo* info : builtin_policies()) names.emplace_back(info->name);
  CHECK(run_faultline({"policies", "--json", "-"}).texts("name") == names);
  CHECK_THAT(run_faultline({"policies"}).out, containing("srri") && containing("sequential"));
}

}  // namespace faultline::test
