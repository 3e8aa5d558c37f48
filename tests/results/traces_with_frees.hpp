#pragma once

#include <set>

#include "tests/support/equality.hpp"

namespace faultline::test {

/// A mixed trace that now and then frees a page, as a recording does; or else it has objects.
inline tools::MemoryTrace trace_with_frees(Random& random, std::size_t length, std::size_t pages,
                                           std::uint64_t frees_in_16) {
  const tools::MemoryTrace mixed = mixed_trace(random, length, pages, frees_in_16 == 0 ? 3 : 1);
  std::vector<tools::TraceEntry> accesses;
  std::set<PageId> live;
  for (const tools::TraceEntry& access : mixed.accesses()) {
    accesses.push_back(access);
    live.insert(access.page);
    while (random.below(16) < frees_in_16) {
      const PageId page = accesses[random.below(accesses.size())].page;
      if (live.erase(page) > 0) accesses.push_back(tools::TraceEntry::freeing(page));
    }
  }
  return {"freeing", std::move(accesses)};
}

}  // namespace faultline::test
