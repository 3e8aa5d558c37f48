#include "tools/lab/compare/plan.hpp"

#include <algorithm>
#include <boost/crc.hpp>
#include <cmath>
#include <set>

#include "policies/base/spec.hpp"
#include "policies/replacement/registry.hpp"
#include "policies/scheduling/registry.hpp"
#include "tools/lab/compare/measurement.hpp"
#include "tools/text/reject.hpp"
#include "tools/text/strings.hpp"

namespace faultline::tools {
namespace {

constexpr std::size_t most_runs = 1'000'000;

bool depends_on_seed(const Trial& trial, const SweepOptions& options) {
  const auto& queue = trial.queue;
  if (queue && (queue->arrivals || find_scheduler(queue->scheduler).randomised)) return true;
  const PolicyInfo* policy = find_policy(trial.policy);
  return policy == nullptr ? options.plug_ins_are_random : policy->randomised;
}

/// What is never split between shards: one trial with one seed, and its repeats.
struct Job {
  Trial trial;
  std::vector<std::size_t> rounds{};  ///< In which its runs are made.
};

/// Also feeds what defines the jobs into `description`.
std::vector<Job> jobs_for(const TraceWork& work, const SweepOptions& options,
                          boost::crc_32_type& description) {
  std::vector<Job> jobs;
  std::set<std::string> seen;
  std::size_t runs = 0;
  for (const Trial& trial : work.trials) {
    Result described{.trace = work.trace->name(), .trial = trial};
    if (options.real) described.real.emplace();
    const std::string key = setting_key(described);
    if (!seen.insert(key).second) continue;
    const std::size_t seeds = depends_on_seed(trial, options) ? options.seeds : 1;
    const std::size_t rounds = (options.repeats + seeds - 1) / seeds * seeds;
    runs += rounds;
    if (runs > most_runs) reject("a sweep may have {} runs at most; split it", most_runs);
    const std::string text =
        fmt::format("{} {} {} {}", key, seeds, rounds, work.footprint.references);
    description.process_bytes(text.data(), text.size());

    for (std::size_t seed = 0; seed < seeds; ++seed) {
      Job& job = jobs.emplace_back(Job{trial});
      job.trial.seed += seed;
      for (std::size_t round = seed; round < rounds; round += seeds) job.rounds.push_back(round);
    }
  }
  return jobs;
}

/// The shard of each of `jobs` jobs, after `earlier` ones. Dealing them in turn keeps the shards
/// even; sorting then gives each shard neighbours, which share a pool size and so its baselines.
std::vector<std::size_t> deal(std::size_t earlier, std::size_t jobs, std::size_t shards) {
  std::vector<std::size_t> owners(jobs);
  for (std::size_t i = 0; i < jobs; ++i) owners[i] = (earlier + i) % shards;
  std::ranges::sort(owners);
  return owners;
}

}  // namespace

Shard Shard::parse(std::string_view text) {
  const auto parts = split(text, '/');
  const auto index = parse_unsigned(parts.front());
  const auto count = parse_unsigned(parts.back());
  if (parts.size() != 2 || !index || !count || *index < 1 || *index > *count) {
    reject("--shard must be I/N with I from 1 to N, such as 2/8, not {}", in_quotes(text));
  }
  return {*index - 1, *count};
}

std::size_t Plan::runs() const {
  std::size_t total = 0;
  for (const TracePlan& trace : traces) total += trace.runs.size();
  return total;
}

Plan plan_sweep(std::span<const TraceWork> work, const SweepOptions& options) {
  Plan plan{.real = options.real};
  boost::crc_32_type description;
  std::size_t dealt = 0;
  for (const TraceWork& one : work) {
    const std::vector<Job> jobs = jobs_for(one, options, description);
    const std::vector<std::size_t> owners = deal(dealt, jobs.size(), options.shard.count);
    dealt += jobs.size();

    // Real runs go round by round, every other one backwards, so that a drift in the machine's
    // speed favours no policy.
    std::vector<std::vector<PlannedRun>> rounds(1);
    for (std::size_t i = 0; i < jobs.size(); ++i) {
      for (const std::size_t round : jobs[i].rounds) {
        const std::size_t number = ++plan.runs_of_all_shards;
        if (owners[i] != options.shard.index) continue;
        const std::size_t slot = options.real ? round : 0;
        rounds.resize(std::max(rounds.size(), slot + 1));
        rounds[slot].push_back({jobs[i].trial, number, i == 0 && round == 0});
      }
    }
    auto& runs = plan.traces.emplace_back(TracePlan{one.trace, one.footprint, one.sample}).runs;
    for (std::size_t round = 0; round < rounds.size(); ++round) {
      if (round % 2 == 1) std::ranges::reverse(rounds[round]);
      runs.insert(runs.end(), rounds[round].begin(), rounds[round].end());
    }
  }
  plan.id = fmt::format("{:08x}", description.checksum());
  return plan;
}

std::vector<std::size_t> default_sizes(const Footprint& footprint, bool real) {
  const auto pages = static_cast<double>(footprint.distinct_pages);
  const std::vector<double> shares =
      real ? std::vector{0.05, 0.2, 0.5} : std::vector{0.01, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75};
  // One or two frames leave a policy hardly any choice.
  const double least = std::clamp(std::round(pages / 3), 1.0, 3.0);
  std::vector<std::size_t> sizes;
  for (const double share : shares) {
    const auto frames = static_cast<std::size_t>(std::max(least, std::round(pages * share)));
    if (sizes.empty() || frames > sizes.back()) sizes.push_back(frames);
  }
  return sizes;
}

}  // namespace faultline::tools
