#include "tests/support/command.hpp"

#include <algorithm>
#include <cctype>
#include <iterator>
#include <set>
#include <sstream>

#include "tests/support/catch.hpp"
#include "tests/support/paths.hpp"

namespace faultline::test {
namespace {

using Counts = std::vector<std::uint64_t>;
using Words = std::vector<std::string>;

/// A directory with the textbook's reference string, on which three frames give 9 misses under
/// min, 12 under lru and 15 under fifo, and with a longer trace over 101 pages.
struct Lab {
  Lab() {
    scratch.write("book", "7\n0\n1\n2\n0\n3\n0\n4\n2\n3\n0\n3\n2\n1\n2\n0\n1\n7\n0\n1\n");
    std::string mixed;
    for (int i = 0; i < 3000; ++i)
      mixed += std::to_string(i % 3 == 0 ? i % 7 : i * 37 % 101) + '\n';
    scratch.write("mixed", mixed);
  }

  [[nodiscard]] Outcome run(const std::string& script) const {
    return run_shell(script, scratch.path());
  }
  void prepare(const std::string& script) const {
    const Outcome outcome = run("set -e\n" + script);
    INFO(outcome.err);
    REQUIRE(outcome.status == 0);
  }
  [[nodiscard]] std::string file(const std::string& name) const {
    return read_file(scratch.path() / name);
  }

  ScratchDir scratch;
};

/// The cells of the first row that starts with a pool size and has `word`, or nothing.
Words row_with(const Outcome& outcome, const std::string& word) {
  for (const std::string& line : outcome.lines()) {
    std::istringstream cells(line);
    Words row{std::istream_iterator<std::string>(cells), {}};
    if (std::ranges::count(row, word) > 0 && std::isdigit(row.front().back()) != 0) return row;
  }
  return {};
}

TEST_CASE_METHOD(Lab, "compare ranks policies against min and lru, though neither is named") {
  const Outcome outcome = run("faultline compare book --policy fifo,opt --frames 3");
  CHECK(row_with(outcome, "opt") == Words{"3", "1", "opt", "9", "45.00%", "1.000", "100.0%"});
  CHECK(row_with(outcome, "fifo") == Words{"3", "2", "fifo", "15", "75.00%", "1.667", "-100.0%"});
}

TEST_CASE_METHOD(Lab, "the winner and the ratio chart come before the ranking") {
  const auto in_order = [](const std::string& text, const Words& parts) {
    std::size_t at = 0;
    for (const std::string& part : parts) at = text.find(part, at);
    return at != std::string::npos;
  };
  const std::string call = "faultline compare --policy lru,fifo,min --html page book ";
  const std::string answer = "lru wins: 20.0% fewer misses than the runner-up, fifo.";
  CHECK(in_order(run(call + "--frames 3").out, {answer, "Ranking"}));
  CHECK(in_order(file("page"), {answer, "Ratio to min with 3", "Miss ratio with 3", "Ranking"}));
  CHECK(run(call + "mixed --frames 3,4").out.starts_with("All traces"));
  CHECK(in_order(file("page"),
                 {" wins: ", "Ratio to min over all", "Ratio to min: book", "Ranking"}));
}

TEST_CASE_METHOD(Lab, "compare writes a record for each run asked for, with sim's counts") {
  const std::string call = " mixed --policy fifo,lfu,random --seed 7 --frames 10%,50 --json -";
  const Outcome outcome = run("faultline compare" + call);
  CHECK(outcome.counts("frames") == Counts{10, 10, 10, 50, 50, 50});
  CHECK(outcome.counts("misses") == run("faultline sim" + call).counts("misses"));
}

TEST_CASE_METHOD(Lab, "compare needs nothing but a trace, which may be a pipe") {
  const Outcome outcome = run("cat mixed | faultline compare - --json -");
  const Counts sizes = outcome.counts("frames");
  CHECK(std::set(sizes.begin(), sizes.end()) == std::set<std::uint64_t>{3, 5, 10, 20, 35, 51, 76});
  CHECK_THAT(outcome.out, containing("\"min\"") && containing("\"arc\""));
}

TEST_CASE_METHOD(Lab, "only randomised policies get more seeds, and a confidence interval") {
  const std::string call = "faultline compare mixed --policy lru,random --frames 20";
  CHECK(run(call + " --json -").counts("seed") == Counts{1, 1, 2, 3, 4, 5});
  CHECK(run(call + " --seed 10 --seeds 2 --json -").counts("seed") == Counts{10, 10, 11});
  const Outcome table = run(call);
  CHECK(row_with(table, "random").at(4).starts_with("±"));
  CHECK(row_with(table, "lru").at(4).ends_with('%'));
}

TEST_CASE_METHOD(Lab, "real runs are repeated, agree with the simulator, and chart their latency") {
  const Outcome outcome =
      run("faultline compare book --real --policy lru,fifo --frames 3 --json - --html page");
  CHECK(outcome.counts("miss_faults") == Counts{12, 15, 15, 12, 12, 15});
  CHECK_THAT(file("page"), containing("Time to serve a fault (µs)") && containing(">slowest<"));
}

TEST_CASE_METHOD(Lab, "schedulers are compared at each lookahead, with their delay") {
  const Outcome outcome =
      run("faultline compare mixed --frames 10 --lookahead 8,256 --scheduler in-order,srri --html "
          "page");
  CHECK(row_with(outcome, "srri,").at(4) == "256");  // The deeper queue ranks higher.
  CHECK_THAT(outcome.out, containing("max delay"));
  CHECK_THAT(file("page"), containing("Misses against delay with 10 frames"));
}

TEST_CASE_METHOD(Lab, "CSV has a row a run, and a trace's name is no formula") {
  const auto lines =
      run("cp book =cmd; faultline compare =cmd --policy lru,fifo --frames 3 --csv -").lines();
  REQUIRE(lines.size() == 3);
  CHECK_THAT(lines[0], containing(",policy,frames,") && containing(",gap_closed,"));
  CHECK_THAT(lines[2], containing(",'=cmd,") && containing(",fifo,3,"));
}

TEST_CASE_METHOD(Lab, "an interrupt keeps the finished runs in every output") {
  const Outcome outcome = run(R"(
    seq 0 99999 | awk '{ print $1 * $1 % 1009 }' > long
    faultline compare long --policy random --seeds 50000 --frames 9 --json runs --html page &
    until [ -s runs ]; do kill -0 $! || exit; sleep 0.02; done
    kill -INT $!; wait $!)");
  CHECK(outcome.status == 130);
  const std::string kept = std::to_string(run("cat runs").counts("misses").size());
  CHECK_THAT(outcome.err, containing("interrupted after " + kept + " of 50000 runs"));
  CHECK_FALSE(row_with(outcome, "random").empty());
  CHECK_THAT(file("page"), containing("interrupted after") && containing("</html>"));
}

TEST_CASE_METHOD(Lab, "a bad call to compare says why, and leaves an old output as it was") {
  const auto [options, cause] = GENERATE(table<std::string, std::string>({
      {"--shard 0/2", "I from 1 to N"},
      {"--shard 3/2", "I from 1 to N"},
      {"--shard 2", "I from 1 to N"},
      {"--policy lru,lur", "lur"},
      {"--lookahead 4 --scheduler in-order,ssri", "ssri"},
      {"--lookahead 4 --scheduler in-order,srri:kk=1", "kk"},
      {"--frames 0%", "percentage"},
      {"--repeat 2", "needs --real"},
      {"--seed 1,2 --seeds 3", "not both"},
      {"--policy random --seeds 100000 --frames $(seq -s, 11)", "at most"},
      {"missing", "missing"},
      {"--html book", "also an input"},
      {"--svg book/charts", "not a directory"},
  }));
  const Outcome outcome = run("echo precious > old; faultline compare book --json old " + options);
  CHECK(outcome.status == 2);
  CHECK_THAT(outcome.err, containing(cause));
  CHECK(file("old") == "precious\n");
}

TEST_CASE_METHOD(Lab, "merged shards give the table and charts of the whole sweep") {
  prepare(R"(
    sweep='faultline compare book mixed --policy lru,fifo,random --frames 3,5'
    $sweep --svg whole > whole.txt
    for i in 1 2 3; do $sweep --shard $i/3 --json $i.jsonl; done)");
  const Outcome merged = run("faultline report 3.jsonl 1.jsonl 2.jsonl --svg merged");
  CHECK(merged.out == file("whole.txt"));
  CHECK(merged.err.empty());
  CHECK(run("test -s merged/access-pattern-book.svg && diff -r whole merged").status == 0);

  const Outcome doubled = run("faultline report ?.jsonl 2.jsonl");
  CHECK(doubled.out == merged.out);
  CHECK_THAT(doubled.err, containing("duplicate records left out: 9"));
  CHECK_THAT(run("faultline report 1.jsonl 2.jsonl").err, containing("19 of a sweep's 28 runs"));
}

TEST_CASE_METHOD(Lab, "a shard with nothing to do leaves an empty file that report accepts") {
  prepare(R"(
    echo stale > 2.jsonl
    for i in 1 2; do faultline compare book --policy lru --frames 3 --shard $i/2 --json $i.jsonl; done)");
  CHECK(run("faultline report 1.jsonl 2.jsonl --json -").counts("misses") == Counts{12});
  CHECK(run("faultline report 2.jsonl").status == 2);
}

TEST_CASE_METHOD(Lab, "report sets sim's and replay's records against each other") {
  prepare(R"(
    faultline sim book --policy min,lru --frames 3 --json sim.jsonl
    faultline replay book --policy fifo --frames 3 --json real.jsonl)");
  CHECK_THAT(run("faultline report sim.jsonl real.jsonl | grep 'fifo, real faults'").out,
             containing(" 1.667 ") && containing(" -100.0%"));
}

TEST_CASE_METHOD(Lab, "the case of a name changes no comparison") {
  const auto [typed, plain] = GENERATE(table<std::string, std::string>(
      {{"--policy LRU,Arc --prefetch SEQUENTIAL", "--policy lru,arc --prefetch sequential"},
       {"--policy lru,arc --scheduler IN-ORDER --lookahead 4", "--policy lru,arc --lookahead 4"},
       {"--policy lru --prefetch None --sample 50%", "--policy lru --sample 50%"},
       {"--policy ALL", "--policy all"}}));
  const std::string call = "faultline compare mixed --frames 20 ";
  const Outcome expected = run(call + plain);
  REQUIRE(expected.status == 0);
  CHECK(run(call + typed).out == expected.out);
}

TEST_CASE_METHOD(Lab, "report takes a name in two cases for one policy, but not a plug-in's file") {
  prepare(R"(
    faultline sim book --policy lru,fifo --frames 3 --json - | sed 's/"lru"/"LRU"/' > 3.jsonl
    faultline sim book --policy lru,fifo --frames 4 --json 4.jsonl
    sed 's/"lru"/"My.so"/; s/"fifo"/"my.so"/' 4.jsonl > plug-ins.jsonl)");
  CHECK_THAT(run("faultline report 3.jsonl 4.jsonl").out, containing("lru wins"));
  CHECK_THAT(run("faultline report plug-ins.jsonl").out, containing("My.so wins"));
}

TEST_CASE_METHOD(Lab, "report keeps the records before a line that was cut short") {
  prepare("faultline compare book --policy lru,fifo --frames 3 --json - | head -c -20 > cut");
  const Outcome outcome = run("faultline report cut --json -");
  CHECK(outcome.counts("misses") == Counts{12});
  CHECK_THAT(outcome.err, containing("cut:2"));
}

TEST_CASE_METHOD(Lab, "report refuses a damaged or contradictory record, with its place") {
  const auto [edit, cause] = GENERATE(table<std::string, std::string>({
      {R"(s/"misses":12/"misses":13/)", "13 misses here but 12 in good"},
      {R"(s/"min_misses":9/"min_misses":-9/)", "\"min_misses\" must be"},
      {R"(s/"counts":\[/&[1],/)", "must be a grid"},
      {R"(s/^{/{"stacks":[7],/)", "\"misses\" must be"},
      {"s/^{/{{/", "JSON"},
  }));
  prepare("faultline compare book --policy lru --frames 3 --json good; sed '" + edit +
          "' good > bad");
  const Outcome outcome = run("faultline report good bad");
  CHECK(outcome.status == 2);
  CHECK_THAT(outcome.err, containing("bad:1") && containing(cause));
}

TEST_CASE_METHOD(Lab, "report reads compressed and re-encoded results alike") {
  prepare(R"(
    faultline compare book --frames 3 --json plain > table
    gzip < plain > packed
    sed 's/$/\r/' plain | iconv -t UTF-16 > windows)");
  CHECK(run("faultline report packed").out == file("table"));
  CHECK(run("faultline report - < windows").out == file("table"));
}

TEST_CASE_METHOD(Lab, "a record can be shared without the command that made it") {
  prepare(
      R"(faultline compare book --policy lru --frames 3 --json - | sed 's/"command":"[^"]*",//' > shared)");
  CHECK(run("faultline report shared --json -").texts("command") == Words{""});
}

TEST_CASE_METHOD(Lab, "report lists a program's stacks, the most misses first") {
  scratch.write("run", R"({"schema":1,"mode":"real","trace":"./a.out","policy":"fifo","frames":8,)"
                       R"("track":"none","references":100,"misses":100,"stacks":[)"
                       R"({"frames":["main","load"],"misses":10},)"
                       R"({"frames":["main","solve","walk<int>"],"misses":90}]})"
                       "\n");
  const Outcome outcome = run("faultline report run --html page");
  CHECK(row_with(outcome, "main") ==
        Words{"8", "fifo", "90", "90.0%", "walk<int>", "solve", "←", "main"});
  CHECK_THAT(file("page"), containing("walk&lt;int&gt;"));
}

}  // namespace
}  // namespace faultline::test
