// Which claims hold, and that each of those fails once a wrong policy runs in the right one's name.
#include <algorithm>
#include <map>

#include "tests/support/catch.hpp"
#include "tools/lab/reproduce/entropy.hpp"
#include "tools/lab/reproduce/study.hpp"

namespace faultline::test {
namespace {

using tools::Claim;
using tools::Verdict;
using Claims = std::vector<Claim>;

Claims claims_of(std::string_view experiment, tools::StudySetting setting = {}) {
  tools::Study study(std::move(setting));
  tools::all_experiments().named(experiment).run(study);
  return study.claims();
}

/// Replaces a spec if it is listed, or else its name is.
tools::StudySetting with_impostors(std::map<std::string, std::string> impostors) {
  return {.stand_in = [impostors = std::move(impostors)](const std::string& spec) {
    auto found = impostors.find(spec);
    if (found == impostors.end()) found = impostors.find(spec.substr(0, spec.find(':')));
    return found == impostors.end() ? spec : found->second;
  }};
}

/// Exactly the claims that mention one of `doubtful` fail, and each that holds fails in one of the
/// `wrong` runs.
void check_verdicts(const Claims& right, const std::vector<std::string>& doubtful,
                    std::ptrdiff_t untested, const std::vector<Claims>& wrong) {
  CHECK(std::ranges::count(right, Verdict::untested, &Claim::verdict) == untested);
  REQUIRE(std::ssize(right) > untested);
  for (std::size_t i = 0; i < right.size(); ++i) {
    const Claim& claim = right[i];
    if (claim.verdict == Verdict::untested) continue;
    CAPTURE(claim.stated, claim.evidence);
    const bool expected = std::ranges::none_of(doubtful, [&](const std::string& words) {
      return claim.stated.find(words) != std::string::npos;
    });
    CHECK((claim.verdict == Verdict::holds) == expected);
    if (!expected) continue;
    CHECK(std::ranges::any_of(wrong, [&](const Claims& run) {
      return run.at(i).stated == claim.stated && run.at(i).verdict == Verdict::fails;
    }));
  }
}

const Claim& claim_about(const Claims& claims, const std::string& start) {
  const auto found =
      std::ranges::find_if(claims, [&](const Claim& one) { return one.stated.starts_with(start); });
  REQUIRE(found != claims.end());
  return *found;
}

const tools::Table& table_titled(const tools::Study& study, const std::string& start) {
  const auto found = std::ranges::find_if(study.blocks(), [&](const tools::Block& block) {
    const auto* table = std::get_if<tools::Table>(&block);
    return table != nullptr && table->title.starts_with(start);
  });
  REQUIRE(found != study.blocks().end());
  return std::get<tools::Table>(*found);
}

}  // namespace

TEST_CASE("the lookahead paper's results appear only when lambda is a rate, and only by shifting") {
  const auto unshifted = with_impostors({{"srri", "partial-lru"}, {"srri-offline", "in-order"}});
  check_verdicts(claims_of("lookahead"), {"lambda as a time", "(m+1)/(k(k+1))"}, 2,
                 {claims_of("lookahead", unshifted)});
}

TEST_CASE("shifting beats marking only under load, and neither approximation holds") {
  check_verdicts(claims_of("multi-size"), {"up to one arrival", "Theorem 3.1", "Theorem 3.2"}, 2,
                 {claims_of("multi-size", with_impostors({{"shift", "marking"}}))});
}

TEST_CASE("every tested claim about smoothness holds, but not of a rougher or a smoother policy") {
  // lru is only a little rougher than the randomised policies, and min a little smoother.
  const Claims rougher = claims_of("smoothness", with_impostors({{"min", "lru"},
                                                                 {"lru", "fwf"},
                                                                 {"fwf", "mru"},
                                                                 {"fifo", "mru"},
                                                                 {"random", "mru"},
                                                                 {"eoa", "lru"},
                                                                 {"smoothed-lru", "lru"},
                                                                 {"smoothed-lru:i=4", "eoa"},
                                                                 {"lru-random", "lru"},
                                                                 {"mark", "lru"},
                                                                 {"partition", "lru"},
                                                                 {"equitable", "lru"}}));
  const Claims smoother = claims_of("smoothness", with_impostors({{"lru", "eoa"},
                                                                  {"fifo", "lru"},
                                                                  {"random", "min"},
                                                                  {"eoa", "min"},
                                                                  {"smoothed-lru", "min"},
                                                                  {"lru-random", "mru"},
                                                                  {"mark", "min"},
                                                                  {"partition", "min"},
                                                                  {"equitable", "min"}}));
  const Claims right = claims_of("smoothness");
  check_verdicts(right, {}, 3, {rougher, smoother});

  for (const char* bound : {"mark is (2H_k-1, ", "partition is (H_k, ", "equitable is (H_k, "}) {
    CAPTURE(bound);
    CHECK(claim_about(rougher, bound).verdict == Verdict::fails);
    CHECK_THAT(claim_about(right, bound).stated, containing("does not multiply"));
    // Here the control keeps the bound too, so keeping it counts for nothing.
    CHECK(claim_about(smoother, bound).verdict == Verdict::untested);
  }
}

TEST_CASE("the context paper's claims hold in part, and not of noise or of a wrong policy") {
  auto wrong = with_impostors({{"lrue", "pessimal"}, {"lrue:context=3:history=2000", "min"}});
  wrong.program = [](std::string_view name) { return tools::uniform_over(100, 2000, name.size()); };
  tools::Study study({});
  tools::all_experiments().named("context").run(study);
  check_verdicts(study.claims(), {"85%", "on average", "consistently"}, 1,
                 {claims_of("context", wrong)});

  CHECK_THAT(claim_about(study.claims(), "lrue closes more").evidence, containing("over 28 rows"));
  const auto& row = table_titled(study, "Misses by capacity").rows.at(2);
  CHECK(row.at(0).text + " at " + row.at(1).text == "gnuplot at 5");
  CHECK(row.at(2).value == 16101);
  CHECK(row.at(4).value.value_or(0) == Approx(17855.0 / 16101));
  CHECK(table_titled(study, "The same in larger pools").rows.at(0).at(1).value == 32);
}

TEST_CASE("of the claims about the worst policy, only Theorem 4 as printed fails") {
  const auto all_as = [](const std::string& policy) {
    return claims_of("worst", with_impostors({{"lru", policy},
                                              {"random-mru", policy},
                                              {"reservoir-mru", policy},
                                              {"direct-mapped", policy}}));
  };
  check_verdicts(claims_of("worst"), {"as printed"}, 0, {all_as("lru"), all_as("pessimal")});
}

TEST_CASE("entropy counts the bits of a substring, and shuffling takes the order away") {
  const tools::Pages loop = tools::loop_over(4, 4002);
  CHECK(tools::substring_entropy(tools::Pages{7, 7, 0, 1}, 1) == Approx(1.5));
  CHECK(tools::substring_entropy(loop, 3) == Approx(2));
  const tools::Pages mixed = tools::shuffled(loop, 1);
  CHECK(std::ranges::count(mixed, 1U) == 1001);
  CHECK(tools::substring_entropy(mixed, 3) == Approx(6).margin(0.05));
}

}  // namespace faultline::test
