#include <algorithm>

#include "tests/support/catch.hpp"
#include "tests/support/command.hpp"
#include "tests/support/paths.hpp"
#include "tools/lab/reproduce/sequences.hpp"
#include "tools/lab/reproduce/study.hpp"
#include "tools/lab/smoothness/sensitivity_report.hpp"
#include "tools/lab/smoothness/witnesses.hpp"

namespace faultline::test {
namespace {

using tools::EditKind;
using tools::Pages;

std::size_t edit_distance(const Pages& from, const Pages& to) {
  std::vector<std::size_t> row(to.size() + 1);
  for (std::size_t j = 0; j < row.size(); ++j) row[j] = j;
  for (const PageId page : from) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j) {
      const std::size_t best =
          std::min({row[j] + 1, row[j - 1] + 1, diagonal + (page != to[j - 1] ? 1 : 0)});
      diagonal = std::exchange(row[j], best);
    }
  }
  return row.back();
}

const std::string four_page_loop = "1\n2\n3\n4\n1\n2\n3\n4\n1\n2\n3\n4\n";

}  // namespace

TEST_CASE("edits apply at their positions in the original") {
  const tools::Edits edits{
      {EditKind::insertion, 0, 7}, {EditKind::deletion, 1}, {EditKind::substitution, 3, 8}};
  CHECK(tools::edited(Pages{1, 2, 3, 4}, edits) == Pages{7, 1, 3, 8});
}

TEST_CASE("a bound that allows a miss on every reference is untested, and counted as such") {
  const auto edited_under = [](const std::string& policy, double extra) {
    return tools::Sensitivity{.asked = {.policy = policy, .frames = 4},
                              .misses = {50},
                              .worst = {extra},
                              .bound = tools::smoothness_bound(policy, 4, 1)};
  };
  const std::vector results{edited_under("min", 2), edited_under("lru", 6), edited_under("fifo", 9),
                            edited_under("arc", 3)};
  const auto trace = tools::trace_of("a loop", tools::loop_over(5, 100));
  const tools::Report report = tools::sensitivity_report(trace, 100, results);
  CHECK(std::get<tools::Paragraph>(report.blocks.at(0)).text ==
        "The most extra misses found are 9, under fifo with 4 frames and δ=1. Bounds: 1 of 3 kept, "
        "1 exceeded, 1 untested.");
  CHECK_THAT(tools::to_html(report), containing(">untested<") && containing(">EXCEEDED<"));
  CHECK_THAT(tools::sensitivity_line(trace, 100, results[2]),
             containing(R"("bound_tested":false)"));
  CHECK_THAT(tools::sensitivity_line(trace, 1000, results[2]),
             containing(R"("bound_tested":true)"));
}

TEST_CASE("drawn and varied edits stay within their edit distance, whatever the ids") {
  Pages pages = tools::uniform_over(5, 20, 1);
  pages.back() = ~PageId{0};
  tools::EditSource source(pages, 3, tools::Perturbation{}.kinds, 1);
  for (const std::size_t delta : {1U, 3U, 20U}) {
    tools::Edits edits = source.draw(delta);
    for (int step = 0; step < 100; ++step, edits = source.vary(edits)) {
      const std::size_t distance = edit_distance(pages, tools::edited(pages, edits));
      REQUIRE(edits.size() == delta);
      REQUIRE(distance <= delta);
      if (delta == 1) REQUIRE(distance == 1);
    }
  }
}

TEST_CASE("the witnesses are as few edits apart as they say") {
  const tools::Witness loop = tools::interrupted_loop(4, 3, 2);
  CHECK(edit_distance(loop.original, loop.edited) == 3);
  const tools::Witness fifo = tools::fifo_divergence(4, 200);
  CHECK(edit_distance(fifo.original, fifo.edited) == 1);
  const tools::Witness mark = tools::shifted_phases(4, 200);
  CHECK(edit_distance(mark.original, mark.edited) == 1);
  const tools::Witness turns = tools::uneven_turns(200);
  CHECK(edit_distance(turns.original, turns.edited) == 1);
  for (const char* policy : {"lru", "fwf", "mru", "arc"}) {
    const tools::Witness cruel = tools::always_absent(policy, 4, 3, 1);
    CHECK(edit_distance(cruel.original, cruel.edited) <= 3);
    CHECK(tools::misses_on(cruel.edited, policy, 4) == 19);
  }
}

TEST_CASE("phases with a new page are hard for random, and not for equitable") {
  const Pages pages = tools::phases_with_a_stranger(8, 60, 40);
  const auto ratio = [&](const char* policy) {
    std::uint64_t misses = 0;
    for (std::uint64_t seed = 1; seed <= 5; ++seed)
      misses += tools::misses_on(pages, policy, 8, seed);
    return static_cast<double>(misses) / static_cast<double>(5 * tools::misses_on(pages, "min", 8));
  };
  // After 8 cold misses, each of 59 phases costs min 1, random k and equitable H_k.
  CHECK(ratio("random") == Approx((8 + 59 * 8) / 67.0).epsilon(0.15));
  CHECK(ratio("equitable") == Approx((8 + 59 * tools::harmonic_number(8)) / 67).epsilon(0.1));
}

TEST_CASE("the search finds the one fragile spot that random edits miss") {
  Pages pages = tools::loop_over(2, 5000);
  const Pages fragile = tools::loop_over(8, 16);
  pages.insert(pages.begin() + 3000, fragile.begin(), fragile.end());
  const auto found =
      tools::analyse(pages, {.policy = "lru", .frames = 8, .trials = 5, .search_steps = 200});
  CHECK(found.random_most < 3);
  CHECK(found.worst.value == 9);
  CHECK(found.extra_allowed() == 9);
}

TEST_CASE("a randomised policy's worst edit is measured without the search's luck") {
  // With the pool full, an inserted page costs `random` k+1 misses in expectation, and no edit
  // more.
  const auto found = tools::analyse(
      tools::loop_over(4, 200),
      {.policy = "random", .frames = 4, .trials = 10, .search_steps = 60, .runs = 100});
  CHECK(found.worst.margin > 0);
  CHECK(found.worst.value == Approx(5).margin(2 * found.worst.margin));
}

TEST_CASE("deleting the whole trace saves all of its misses") {
  const auto found = tools::analyse(
      Pages{1, 2}, {.policy = "min", .frames = 1, .delta = 2, .kinds = {EditKind::deletion}});
  CHECK(found.worst.value == -2);
}

TEST_CASE("the bounds are the paper's") {
  const auto allowed = [](const char* policy, std::size_t frames) {
    return tools::smoothness_bound(policy, frames, 3).value().extra_allowed(100);
  };
  CHECK(allowed("belady", 8) == 6);
  CHECK(allowed("lru", 8) == 27);
  CHECK(allowed("smoothed-lru:i=0", 8) == 27);
  CHECK(allowed("smoothed-lru:i=7", 8) == 6);
  CHECK(allowed("eoa", 8) == Approx(4.6));
  CHECK(allowed("lru-random", 2) == Approx(8.5));
  CHECK(allowed("fifo", 8) == 748);
  CHECK(allowed("equitable", 2) == Approx(59));
  CHECK_FALSE(tools::smoothness_bound("arc", 8, 1));
}

TEST_CASE("a verdict fails for an excess, but not for noise") {
  CHECK(tools::Estimate{5.01, 0}.exceeds(5));
  CHECK_FALSE(tools::Estimate{5, 0}.exceeds(5));
  CHECK_FALSE(tools::Estimate{5.3, 0.2}.exceeds(5));
  CHECK(tools::Estimate{4.5, 0.2}.falls_short_of(5));
}

TEST_CASE("sim confirms the worst pair that smoothness saves") {
  const ScratchDir scratch;
  scratch.write("loop.txt", four_page_loop);
  const Outcome found = run_shell(
      "faultline smoothness loop.txt --frames 4 --policy lru,min --save-worst pairs --json -",
      scratch.path());
  CHECK(found.counts("worst_extra") == std::vector<std::uint64_t>{5, 2});
  const Outcome confirmed = run_shell(
      "for t in original lru-k4-d1; do faultline sim pairs/$t.txt --frames 4 --policy lru --json "
      "-; done",
      scratch.path());
  CHECK(confirmed.counts("misses") == std::vector<std::uint64_t>{4, 9});
}

TEST_CASE("smoothness refuses a bad call, and never writes over its trace") {
  const ScratchDir scratch;
  const std::string trace = scratch.write("original.txt", four_page_loop);
  const std::vector<std::array<std::string, 3>> cases{
      {"--delta", "13", "from 1 to 12"},
      {"--edits", "swap", "insert, delete, substitute"},
      {"--policy", "lur", "choose from"},
      {"--save-worst", scratch.path(), "also an input"}};
  for (const auto& [option, value, cause] : cases) {
    const Outcome outcome = run_faultline({"smoothness", trace, option, value});
    CHECK(outcome.status == 2);
    CHECK_THAT(outcome.err, containing(cause));
  }
  CHECK(read_file(trace) == four_page_loop);
  const Outcome clash = run_shell(
      "seq 9 | faultline smoothness - --save-worst . --json lru-k2-d1.txt", scratch.path());
  CHECK_THAT(clash.err, containing("both write"));
}

}  // namespace faultline::test
