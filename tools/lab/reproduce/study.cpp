#include "tools/lab/reproduce/study.hpp"

#include <fmt/format.h>

#include "policies/residency/residency.hpp"

namespace faultline::tools {

Trial Study::with_stand_ins(Trial trial) const {
  trial.policy = stand_in(trial.policy);
  if (trial.queue) trial.queue->scheduler = stand_in(trial.queue->scheduler);
  return trial;
}

Result Study::simulated(const Trace& trace, const Trial& trial) const {
  return simulate(trace, with_stand_ins(trial));
}

Result Study::run(const Trace& trace, const Trial& trial) {
  progress(fmt::format("{}, {} frames, on {}", trial.policy, trial.frames, trace.name()));
  if (!real()) return simulated(trace, trial);
  Result result = setting_.run_real(trace, with_stand_ins(trial));
  ++real_runs_;
  real_misses_ += result.stats.misses;
  return result;
}

std::vector<double> Study::misses_by_seed(const Trace& trace, Trial trial, std::size_t seeds) {
  const PolicyInfo* info = find_policy(stand_in(trial.policy));
  if (info != nullptr && !info->randomised) seeds = 1;
  std::vector<double> misses;
  for (std::size_t i = 0; i < seeds; ++i) {
    trial.seed = seed() + i;
    const Result result = i == 0 ? run(trace, trial) : simulated(trace, trial);
    misses.push_back(static_cast<double>(result.stats.misses));
  }
  return misses;
}

void Study::claim(std::string stated, std::string measured, bool holds) {
  claims_.push_back(
      {std::move(stated), std::move(measured), holds ? Verdict::holds : Verdict::fails});
}

void Study::leave_untested(std::string stated, std::string reason) {
  claims_.push_back({std::move(stated), std::move(reason), Verdict::untested});
}

std::vector<const PolicyInfo*> demand_policies() {
  std::vector<const PolicyInfo*> policies;
  for (const PolicyInfo* info : builtin_policies()) {
    if (info->offline) continue;
    const Residency pool({.frames = 4, .policy = std::string(info->name)});
    if (!pool.evicts_unasked()) policies.push_back(info);
  }
  return policies;
}

MemoryTrace trace_of(std::string name, std::span<const PageId> pages) {
  std::vector<TraceEntry> accesses;
  accesses.reserve(pages.size());
  for (const PageId page : pages) accesses.push_back({page});
  return {std::move(name), std::move(accesses)};
}

}  // namespace faultline::tools
