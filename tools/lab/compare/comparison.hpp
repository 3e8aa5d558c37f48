// Measurements grouped by trace, averaged over seeds and repeats, and ranked. The outcome does not
// depend on their order, so merged shards give what one sweep gives.
#pragma once

#include <map>

#include "tools/lab/compare/labels.hpp"
#include "tools/report/chart.hpp"

namespace faultline::tools {

struct Timing {
  double median_seconds = 0;
  Interval range{};
};

/// The runs of one name at one pool size. A figure that is not known is NaN.
struct ComparisonRow {
  Label label;
  std::size_t frames = 0;
  std::vector<const Measurement*> runs{};  ///< At least one.
  std::size_t rank = 0;  ///< From 1, among the rows of its pool size. Ties share one.
  double misses = 0;     ///< The mean.
  double margin = 0;     ///< Of its 95% confidence interval.
  double references = 0;
  Baselines baselines{};
  std::optional<Timing> timing{};  ///< Of real runs.

  [[nodiscard]] const Result& first() const { return runs.front()->result; }
  /// What `figure` gives for each of the results.
  template <typename Figure>
  [[nodiscard]] std::vector<double> each(Figure figure) const {
    std::vector<double> values;
    values.reserve(runs.size());
    for (const Measurement* run : runs) values.push_back(static_cast<double>(figure(run->result)));
    return values;
  }
};

struct TraceComparison {
  std::string title;  ///< The trace's name, and what tells it from another of that name.
  std::size_t page_size = 0;
  std::string shared_settings{};
  std::optional<Footprint> footprint{};
  std::optional<ProgramFacts> program{};
  bool is_of_program = false;  ///< Its rows are real runs of the program.
  bool is_estimate = false;    ///< So are all its rows, its baselines and its number of pages.
  bool shows_cold_misses = false;
  const AccessPattern* pattern = nullptr;
  std::map<std::size_t, Baselines> baselines{};  ///< For each pool size.
  std::vector<ComparisonRow> rows{};             ///< By pool size, then rank.
};

/// The result points into `measurements`. Estimates come after all exact results.
std::vector<TraceComparison> compare_measurements(std::span<const Measurement> measurements,
                                                  bool shows_cold_misses = false);

/// What a geometric mean takes for the misses of a warm pool that has none. 0 has no logarithm, and
/// must still beat a single miss.
constexpr double no_misses = 0.5;

/// How one name fares over several rows.
struct Standing {
  std::string name;
  std::size_t rows = 0;
  double mean_rank = 0;
  double ratio_to_min = 0;  ///< The geometric mean.
  /// The median: where lru is close to min the gap is tiny, and one such row would swamp a mean.
  double gap_closed = 0;
};

/// The best first.
std::vector<Standing> standings_in(std::span<const TraceComparison> traces);

/// Whether a result is that of plain `min`, which no policy can beat.
bool is_optimum(const Result& result);

}  // namespace faultline::tools
