#include "policies/replacement/parts/countdowns.hpp"

#include <deque>

#include "policies/base/random.hpp"
#include "tests/support/catch.hpp"

namespace faultline::test {

TEST_CASE("countdowns keep the values of a plain queue, and find its last zero") {
  Random random(1);
  Countdowns quick(std::pmr::get_default_resource());
  std::deque<std::int64_t> plain;
  for (int step = 0; step < 3000; ++step) {
    if (plain.empty() || random.below(2) == 0) {
      plain.push_back(static_cast<std::int64_t>(10 + random.below(30)));
      quick.push_back(plain.back());
    }
    const std::size_t from = random.below(plain.size());
    REQUIRE(quick.at(from) == plain[from]);
    quick.count_down_from(from);
    std::size_t spent = 0;
    for (std::size_t place = from; place < plain.size(); ++place) {
      if (--plain[place] == 0) spent = place + 1;
    }
    REQUIRE(quick.through_last_zero() == spent);
    for (; spent > 0; --spent) {
      plain.pop_front();
      quick.pop_front();
    }
  }
}

}  // namespace faultline::test
