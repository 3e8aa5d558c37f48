#include "tools/lab/reproduce/entropy.hpp"

#include <cmath>

#include "policies/base/page_map.hpp"

namespace faultline::tools {

double substring_entropy(std::span<const PageId> pages, std::size_t length) {
  const std::size_t places = pages.size() - length + 1;
  PageMap<std::size_t> counts;  // By a hash of 64 bits, which is too wide for collisions to matter.
  for (std::size_t place = 0; place < places; ++place) {
    std::uint64_t hash = 1;
    for (const PageId page : pages.subspan(place, length)) hash = mix64(mix64(hash) + page);
    ++counts[hash];
  }
  double bits = 0;
  for (const auto& [hash, count] : counts) {
    const double share = static_cast<double>(count) / static_cast<double>(places);
    bits -= share * std::log2(share);
  }
  return bits;
}

Pages shuffled(Pages pages, std::uint64_t seed) {
  Random random(seed);
  for (std::size_t left = pages.size(); left > 1; --left) {
    std::swap(pages[left - 1], pages[random.below(left)]);
  }
  return pages;
}

}  // namespace faultline::tools
