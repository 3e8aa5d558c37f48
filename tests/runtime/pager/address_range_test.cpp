#include "runtime/kernel/address_range.hpp"

#include <bitset>
#include <random>

#include "tests/support/catch.hpp"

namespace faultline::test {
namespace {

TEST_CASE("an address set holds what was added and not removed, as the longest ranges") {
  constexpr std::uintptr_t size = 64;
  AddressSet set(std::pmr::get_default_resource());
  std::bitset<size + 1> model;
  std::mt19937 random(3);
  const auto any_range = [&] {
    const std::uintptr_t start = random() % size;
    return AddressRange{start, std::min(size, start + 1 + random() % 12)};
  };
  for (int step = 0; step < 2000; ++step) {
    const AddressRange changed = any_range();
    const bool adds = random() % 2 == 0;
    adds ? set.add(changed) : set.remove(changed);
    for (std::uintptr_t at = changed.start; at < changed.end; ++at) model[at] = adds;

    const AddressRange asked = any_range();
    std::uintptr_t start = asked.start;
    while (start < asked.end && !model[start]) ++start;
    std::uintptr_t end = start;
    while (end < asked.end && model[end]) ++end;
    const AddressRange found = set.first_within(asked);
    REQUIRE(found.size() == end - start);
    if (end > start) REQUIRE(found.start == start);
  }
}

}  // namespace
}  // namespace faultline::test
