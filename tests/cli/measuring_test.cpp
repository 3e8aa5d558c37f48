#include "tests/support/catch.hpp"
#include "tests/support/command.hpp"
#include "tests/support/paths.hpp"

namespace faultline::test {
namespace {

using Figures = std::vector<std::uint64_t>;
const std::string ten_references = "printf 'A B C A D B A E C A' | faultline ";
const std::string wide_workload = "zipf:pages=20000:refs=60000:alpha=0.7:writes=0.3";

}  // namespace

TEST_CASE("--warmup takes a number or a share, from a pipe, in every command") {
  const std::string command = GENERATE("sim", "replay", "compare", "compare --real --repeat 1");
  const std::string warmup = GENERATE("4", "40%");
  const Outcome outcome = run_shell(ten_references + command +
                                    " - --frames 2,3 --policy lru --json - --warmup " + warmup);
  CHECK(outcome.counts("warmup") == Figures{4, 4});
  CHECK(outcome.counts("references") == Figures{6, 6});
  CHECK(outcome.counts("misses") == Figures{6, 4});
  CHECK(outcome.counts("cold_misses") == Figures{2, 2});
  if (command == "compare") CHECK(outcome.counts("min_misses") == Figures{4, 3});
}

TEST_CASE("tables name the warm-up, and --cold shows the first touches apart") {
  const std::string options = " - --frames 3 --policy lru --warmup 4 --cold";
  CHECK_THAT(run_shell(ten_references + "sim" + options + " --steps").out,
             containing("4  A     hit (warm-up)") && containing("5  D     miss  ") &&
                 containing("6 references, after a warm-up of 4, simulated") &&
                 containing("misses  cold  other") && containing("4     2      2      66.67%"));
  CHECK_THAT(
      run_shell(ten_references + "sim" + options + " --json - | faultline report - --cold").out,
      containing("after a warm-up of 4") && containing("4     2      2      66.67%"));
}

TEST_CASE("a sample's miss ratios are near the exact ones") {
  const auto outcome = [](const std::string& sample) {
    return run_faultline({"sim", wide_workload, "--frames", "2000,8000", "--policy",
                          "lru,s3fifo,min,smoothed-lru:i=1000", "--warmup", "25%", "--json", "-",
                          "--sample", sample});
  };
  const Outcome exact = outcome("100%");
  const Outcome estimated = outcome("20%");
  CHECK(exact.texts("mode") == std::vector<std::string>(8, "sim"));
  CHECK(estimated.texts("mode") == std::vector<std::string>(8, "estimate"));
  CHECK(estimated.counts("references") == Figures(8, 45'000));
  CHECK(estimated.counts("frames") == exact.counts("frames"));
  for (const char* key : {"misses", "cold_misses", "writebacks"}) {
    const Figures expected = exact.counts(key);
    const Figures found = estimated.counts(key);
    for (std::size_t i = 0; i < expected.size(); ++i) {
      CHECK(static_cast<double>(found.at(i)) == Approx(expected[i]).margin(0.02 * 45'000));
    }
  }
}

TEST_CASE("estimates are marked, and never ranked with exact results") {
  const ScratchDir scratch;
  const Outcome outcome = run_shell(R"sh(
    set -e
    faultline convert )sh" + wide_workload +
                                        R"sh( t.txt
    cat t.txt | faultline compare - --policy lru --frames 2000 --sample 10% --json some.jsonl
    faultline sim - --frames 2000 --json all.jsonl < t.txt > /dev/null
    echo merged; faultline report some.jsonl all.jsonl --csv both.csv)sh",
                                    scratch.path());
  INFO(outcome.err);
  REQUIRE(outcome.status == 0);
  const std::string merged = outcome.out.substr(outcome.out.find("merged"));
  const std::size_t estimates = merged.find("-, estimated from 10% of the pages");
  REQUIRE(estimates != std::string::npos);
  CHECK_THAT(merged.substr(0, estimates),
             containing("lru") && !containing("~") && !containing("ratio to min"));
  CHECK_THAT(merged.substr(estimates), containing("to about ") && containing("~") &&
                                           containing("ratio to min") && !containing("All traces"));
  CHECK_THAT(read_file(scratch.path() / "both.csv"),
             containing("1,estimate,") && containing("1,sim,"));
}

TEST_CASE("a doubtful estimate gets a warning, and again when its record is reported") {
  const std::string command = GENERATE("sim", "compare");
  const auto warnings = [&](const std::string& options) {
    const ScratchDir scratch;
    const std::string call = "faultline " + command + " " + wide_workload + " --json r " + options;
    std::string first = run_shell(call, scratch.path()).err;
    CHECK(run_shell("faultline report r", scratch.path()).err == first);
    return first;
  };
  CHECK_THAT(warnings("--sample 10% --frames 2000 --policy lru,SIEVE,mru"),
             containing("misjudge the miss ratio of mru, sieve by") && !containing("rough"));
  CHECK_THAT(warnings("--sample 10% --frames 500,2000 --policy lru"),
             containing("below 1000 frames are rough") && !containing("misjudge"));
  CHECK(warnings("--sample 10% --frames 2000 --policy lru").empty());
  CHECK(warnings("--frames 50 --policy sieve").empty());
}

TEST_CASE("what cannot be measured is refused with the reason") {
  const auto [call, reason] = GENERATE(table<std::string, std::string>(
      {{"sim loop:refs=9 --frames 2 --warmup 9", "leaves none of its 9 references"},
       {"replay loop:refs=9 --frames 2 --warmup 20", "leaves none of its 9 references"},
       {"compare loop:refs=9 --warmup 9", "leaves none of its 9 references"},
       {"sim loop --frames 2 --warmup 100%", "leaves no reference"},
       {"sim loop --frames 2 --warmup 1k", "must be a number of references"},
       {"compare --real --warmup 5 -- true", "program's real runs"},
       {"sim loop --frames 500 --sample 0.1", "must be a percentage"},
       {"sim loop --frames 4 --sample 10%", "a pool of 4 frames has none"},
       {"sim loop:pages=1 --frames 500 --sample 0.01%", "none of its pages"},
       {"sim loop --frames 500 --sample 10% --lookahead 8", "cannot estimate a queue"},
       {"sim loop --frames 500 --sample 10% --track exact", "needs --track declared"},
       {"sim loop --frames 500 --sample 10% --steps", "--steps shows every reference"},
       {"compare --sample 10% --prefetch sequential -- true", "cannot estimate --prefetch"},
       {"compare loop --sample 10% --real", "is for simulations"}}));
  const Outcome outcome = run_shell("faultline " + call);
  CAPTURE(call);
  CHECK(outcome.status == 2);
  CHECK_THAT(outcome.err, containing(reason));
}

}  // namespace faultline::test
