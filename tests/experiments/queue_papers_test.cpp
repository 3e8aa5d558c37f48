#include <algorithm>

#include "tests/support/catch.hpp"
#include "tools/lab/reproduce/study.hpp"

namespace faultline::test {
namespace {

// Checks that the claims which fail are exactly those that mention one of `doubtful`.
void check_queue_claims(std::string_view name, std::size_t claims,
                        const std::vector<std::string>& doubtful) {
  const auto experiments = tools::all_experiments();
  const auto found = std::ranges::find(experiments, name, &tools::Experiment::name);
  REQUIRE(found != experiments.end());
  tools::Study study({});
  (*found)->run(study);
  CHECK(study.claims().size() == claims);
  for (const tools::Claim& claim : study.claims()) {
    CAPTURE(claim.stated, claim.measured);
    CHECK(claim.holds == std::ranges::none_of(doubtful, [&](const std::string& words) {
            return claim.stated.find(words) != std::string::npos;
          }));
  }
}

}  // namespace

TEST_CASE("the lookahead paper's results appear only when lambda is a rate") {
  check_queue_claims("lookahead", 11, {"lambda as a time", "(m+1)/(k(k+1))"});
}

TEST_CASE("shifting beats marking only under load, and neither approximation holds") {
  check_queue_claims("multi-size", 5, {"up to one arrival", "Theorem 3.1", "Theorem 3.2"});
}

}  // namespace faultline::test
