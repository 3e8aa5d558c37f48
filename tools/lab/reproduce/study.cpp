#include "tools/lab/reproduce/study.hpp"

#include <fmt/format.h>

namespace faultline::tools {

Result Study::run(const Trace& trace, const Trial& trial) {
  progress(fmt::format("{}, {} frames, on {}", trial.policy, trial.frames, trace.name()));
  if (!real()) return simulate(trace, trial);
  Result result = setting_.run_real(trace, trial);
  ++real_runs_;
  real_misses_ += result.stats.misses;
  return result;
}

std::vector<double> Study::misses_by_seed(const Trace& trace, Trial trial, std::size_t seeds) {
  std::vector<double> misses;
  for (std::size_t i = 0; i < seeds; ++i) {
    trial.seed = seed() + i;
    const Result result = i == 0 ? run(trace, trial) : simulate(trace, trial);
    misses.push_back(static_cast<double>(result.stats.misses));
  }
  return misses;
}

MemoryTrace trace_of(std::string name, std::span<const PageId> pages) {
  std::vector<TraceEntry> accesses;
  accesses.reserve(pages.size());
  for (const PageId page : pages) accesses.push_back({page});
  return {std::move(name), std::move(accesses)};
}

}  // namespace faultline::tools
