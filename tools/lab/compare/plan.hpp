// Which runs a sweep has, in what order, and which shard makes each.
#pragma once

#include "tools/trial/sim/page_sample.hpp"

namespace faultline::tools {

struct Shard {
  std::size_t index = 0;  ///< From 0.
  std::size_t count = 1;

  /// Reads "I/N", with I from 1. Throws Error.
  static Shard parse(std::string_view text);
};

struct SweepOptions {
  bool real = false;
  std::size_t seeds = 1;             ///< Runs of a randomised trial, with consecutive seeds.
  bool plug_ins_are_random = false;  ///< They do not say.
  std::size_t repeats = 1;           ///< The least runs of a trial, counting its seeds.
  Shard shard{};
};

struct TraceWork {
  const Trace* trace = nullptr;
  Footprint footprint{};
  std::vector<Trial> trials{};         ///< All with one warm-up and sample.
  const PageSample* sample = nullptr;  ///< If the trials are estimates.
};

struct PlannedRun {
  Trial trial;
  std::size_t number = 0;  ///< Within the whole sweep, whatever the shards.
  bool first_of_trace = false;
};

struct TracePlan {
  const Trace* trace = nullptr;
  Footprint footprint{};
  const PageSample* sample = nullptr;
  std::vector<PlannedRun> runs{};  ///< This shard's, in the order to make them.
};

struct Plan {
  bool real = false;
  std::vector<TracePlan> traces{};
  std::string id{};  ///< Stands for the traces and runs of all shards.
  std::size_t runs_of_all_shards = 0;

  [[nodiscard]] std::size_t runs() const;
};

/// Throws Error for a sweep of more than a million runs.
Plan plan_sweep(std::span<const TraceWork> work, const SweepOptions& options);

/// Pool sizes from a small part of the footprint to most of it; fewer if runs are real.
std::vector<std::size_t> default_sizes(const Footprint& footprint, bool real);

}  // namespace faultline::tools
