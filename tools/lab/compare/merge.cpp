#include "tools/lab/compare/merge.hpp"

#include <map>
#include <set>

#include "tools/text/reject.hpp"
#include "tools/text/strings.hpp"
#include "tools/trial/sim/page_sample.hpp"

namespace faultline::tools {
namespace {

/// A simulation gives the same counts every time, so its second record says nothing new. A second
/// real run is a new timing, unless it is the very same one.
std::string run_identity(const Result& result) {
  return fmt::format("{} {} {}", setting_key(result), result.stats.references,
                     result.real ? fmt::format("{} {}", result.seconds, result.stats.misses) : "");
}

class Merger {
 public:
  void read(const std::string& path) {
    const auto on_cut_short = [&](std::uint64_t line) {
      warnings_.push_back(
          fmt::format("{}:{}: the last line is truncated, and left out", path, line));
    };
    const auto take = [&](const Record& record) {
      std::optional<RunInterval> interval = interval_from(record);
      interval ? add(std::move(*interval)) : add(path, measurement_from(record));
    };
    read_records(path, take, on_cut_short);
  }

  MergedResults finish() && {
    if (duplicates_ > 0) {
      warnings_.push_back(fmt::format("duplicate records left out: {}", duplicates_));
    }
    for (const auto& [sweep, runs] : sweeps_) {
      if (runs.size() >= sweep.second) continue;
      warnings_.push_back(fmt::format(
          "only {} of a sweep's {} runs are here: a shard is missing or was interrupted",
          runs.size(), sweep.second));
    }
    std::vector<Trial> estimates;
    for (const Measurement& run : measurements_) {
      if (run.result.trial.is_estimate()) estimates.push_back(run.result.trial);
    }
    if (auto warning = warning_of_estimates(estimates)) warnings_.push_back(std::move(*warning));
    return {std::move(measurements_), std::move(intervals_), std::move(warnings_)};
  }

 private:
  struct Source {
    std::size_t index;
    std::string path;
  };

  void add(RunInterval interval) {
    if (known_intervals_.emplace(interval.run_started, interval.start).second) {
      intervals_.push_back(std::move(interval));
    } else {
      ++duplicates_;
    }
  }

  void add(const std::string& path, Measurement measurement) {
    if (const auto& place = measurement.place) {
      sweeps_[{place->id, place->runs}].insert(place->run);
    }
    const auto [earlier, is_new] =
        known_.try_emplace(run_identity(measurement.result), Source{measurements_.size(), path});
    if (is_new) {
      measurements_.push_back(std::move(measurement));
      return;
    }
    Measurement& kept = measurements_[earlier->second.index];
    const Result& result = measurement.result;
    if (kept.result.stats.misses != result.stats.misses) {
      reject(
          "{} with {} frames on {} has {} misses here but {} in {}; they come from different "
          "traces or versions, so report them separately",
          in_quotes(result.trial.policy), result.trial.frames, in_quotes(result.trace),
          result.stats.misses, kept.result.stats.misses, earlier->second.path);
    }
    ++duplicates_;
    kept.baselines.complete_from(measurement.baselines);
    if (!kept.result.cold_misses) kept.result.cold_misses = result.cold_misses;
    if (!kept.footprint) kept.footprint = measurement.footprint;
    if (!kept.pattern) kept.pattern = std::move(measurement.pattern);
  }

  std::vector<Measurement> measurements_;
  std::map<std::string, Source> known_;
  std::vector<RunInterval> intervals_;
  std::set<std::pair<double, double>> known_intervals_;
  /// The runs seen of each sweep, by its id and size.
  std::map<std::pair<std::string, std::uint64_t>, std::set<std::uint64_t>> sweeps_;
  std::size_t duplicates_ = 0;
  std::vector<std::string> warnings_;
};

}  // namespace

MergedResults merge_results(std::span<const std::string> paths) {
  Merger merger;
  for (const std::string& path : paths) merger.read(path);
  MergedResults merged = std::move(merger).finish();
  if (!merged.measurements.empty() || !merged.intervals.empty()) return merged;
  if (!merged.warnings.empty()) reject("no results remain: {}", merged.warnings.front());
  reject("no results in {}", fmt::join(paths, ", "));
}

}  // namespace faultline::tools
