#pragma once

#include <vector>

#include "policies/replacement/registry.hpp"
#include "policies/residency/residency.hpp"
#include "tests/support/catch.hpp"
#include "tools/lab/reproduce/sequences.hpp"
#include "tools/lab/smoothness/analysis.hpp"

namespace faultline::test {

using tools::loop_over;
using tools::misses_on;
using tools::Pages;
using tools::uniform_over;

inline void touch_all(Residency& pool, const Pages& pages) {
  for (const PageId page : pages) pool.touch(page, false);
}

inline double mean_misses(const Pages& pages, const std::string& policy, std::size_t frames,
                          int seeds) {
  double total = 0;
  for (int seed = 0; seed < seeds; ++seed) {
    total +=
        static_cast<double>(misses_on(pages, policy, frames, static_cast<std::uint64_t>(seed)));
  }
  return total / seeds;
}

/// The share of seeds under which `page` is absent after `pages`.
inline double chance_absent(PageId page, const Pages& pages, const std::string& policy,
                            std::size_t frames, int seeds = 4000) {
  double absent = 0;
  for (int seed = 0; seed < seeds; ++seed) {
    Residency pool({.frames = frames, .policy = policy, .seed = static_cast<std::uint64_t>(seed)});
    touch_all(pool, pages);
    if (pool.find(page) == no_frame) ++absent;
  }
  return absent / seeds;
}

}  // namespace faultline::test
