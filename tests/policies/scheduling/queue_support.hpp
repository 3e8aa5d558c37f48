#pragma once

#include <string>
#include <vector>

#include "policies/base/random.hpp"
#include "tools/trial/setup.hpp"
#include "tools/trial/sim/simulate_queue.hpp"

namespace faultline::test {

/// Every built-in scheduler, and the variants that take other paths.
inline std::vector<std::string> scheduler_specs() {
  std::vector<std::string> specs{"srri:k=2:rule=lfu",     "srri:k=auto",
                                 "srri:k=2:max-delay=3",  "srri:k=2:choose=arrival",
                                 "srri-offline:rule=lfu", "shift:k=2"};
  for (const SchedulerInfo* info : builtin_schedulers()) specs.emplace_back(info->name);
  return specs;
}

/// Uniform requests, a third of them writes. Ranges of up to `longest` pages overlap freely.
inline tools::MemoryTrace random_requests(std::uint64_t seed, std::size_t count, PageId pages,
                                          std::uint32_t longest = 1) {
  Random random(seed);
  std::vector<tools::TraceEntry> accesses(count);
  for (tools::TraceEntry& access : accesses) {
    access = {random.below(pages), 1 + static_cast<std::uint32_t>(random.below(longest)),
              random.below(3) == 0};
  }
  return {"random", std::move(accesses)};
}

/// Uniform requests for disjoint objects of 1 to 4 pages.
inline tools::MemoryTrace random_objects(std::uint64_t seed, std::size_t count, PageId objects) {
  Random random(seed);
  std::vector<tools::TraceEntry> accesses(count);
  for (tools::TraceEntry& access : accesses) {
    const PageId object = random.below(objects);
    access = {4 * object, 1 + static_cast<std::uint32_t>(object % 4)};
  }
  return {"objects", std::move(accesses)};
}

/// One single-page read for each letter.
inline tools::MemoryTrace letter_requests(std::string_view letters) {
  std::vector<tools::TraceEntry> accesses;
  for (const char letter : letters) accesses.push_back({static_cast<PageId>(letter)});
  return {"letters", std::move(accesses)};
}

struct QueueOutcome {
  Stats stats;
  QueueStats queue;
  std::vector<WaitingRequest> order;  ///< As the callbacks ran.
};

inline QueueOutcome serve_all(const tools::Trace& trace, std::size_t frames,
                              const LookaheadOptions& options) {
  Residency table({.frames = frames});
  QueueOutcome outcome;
  outcome.queue = tools::simulate_queue(
      trace, table, options, [&](const WaitingRequest& ran) { outcome.order.push_back(ran); });
  outcome.stats = table.stats();
  return outcome;
}

}  // namespace faultline::test
