// One run of one trace under one setting, simulated or on real faults.
#pragma once

#include <faultline/stats.hpp>

#include <chrono>
#include <optional>
#include <string>
#include <vector>

#include "policies/scheduling/arrival_clock.hpp"
#include "tools/traces/trace.hpp"

namespace faultline::tools {

struct QueueSetting {
  std::size_t lookahead = 0;  ///< The queue is kept this deep, unless arrivals are timed.
  std::optional<TimedArrivals> arrivals{};
  std::string scheduler = "in-order";
  bool prefetch = true;  ///< Whether reads for queued requests start before their turn.
};

/// What only a run on real faults has.
struct RealSetting {
  std::string delivery = "signal";
  std::string store{};  ///< "memory", a directory, or empty for the temporary directory.
  bool direct = false;
  std::chrono::nanoseconds latency{0};

  [[nodiscard]] bool stores_in_memory() const { return store == "memory"; }
};

/// A run of a program that follows the recording of an earlier one.
struct RehearsalSetting {
  std::string future{};  ///< The recording, as results name it.
  bool reads_ahead = true;
};

struct Trial {
  std::string policy = "lru";
  std::size_t frames = 0;
  std::size_t page_size = 4096;
  std::string track = "declared";
  std::uint64_t seed = 1;
  std::string prefetch = "none";
  std::optional<QueueSetting> queue{};
  RealSetting real{};
  std::optional<RehearsalSetting> rehearsal{};
  std::uint64_t warmup = 0;  ///< The first references, which are left out of every count.
  double sample = 1;         ///< The share of the pages that is simulated: see PageSample.

  [[nodiscard]] bool is_estimate() const { return sample < 1; }
};

struct LatencyBucket {
  double upper_us = 0;
  std::uint64_t faults = 0;
};

/// Where a run's seconds went. They add up to its time.
struct TimeSplit {
  double misses = 0;    ///< With first writes, evictions and write-backs.
  double watching = 0;  ///< Hiding pages, and the traps that show hits.
  double rest = 0;
};

/// What only a run on real faults measures.
struct RealMeasures {
  double p50_us = 0;
  double p90_us = 0;
  double p99_us = 0;
  double max_us = 0;
  std::vector<LatencyBucket> latency_histogram{};  ///< The occupied buckets, ascending.
  std::uint64_t kernel_faults = 0;
  std::optional<TimeSplit> time{};  ///< Not with a queue, whose reads overlap the workload.
  double followed_share = 0;        ///< Of a rehearsal's faults.
};

struct Result {
  std::string trace;
  Trial trial;  ///< With `track` and `warmup` as they were resolved.
  Stats stats;
  double seconds = 0;  ///< The workload alone, without set-up and warm-up.
  std::optional<QueueStats> queue{};
  std::optional<RealMeasures> real{};
  std::string
      trace_options{};  ///< The options that said how to read the trace, as they were given.
  /// Older records do not have it, nor does a trace with too many pages to remember.
  std::optional<std::uint64_t> cold_misses{};
};

/// Counting cold misses takes a table of every page, and a look-up at each miss.
enum class ColdCount { wanted, unwanted };

/// Both throw Error, and require a trial that is no estimate. Any number of simulations may run at
/// once.
Result simulate(const Trace& trace, const Trial& trial, ColdCount cold = ColdCount::wanted);
Result replay(const Trace& trace, const Trial& trial);

}  // namespace faultline::tools
