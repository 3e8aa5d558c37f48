#include <fmt/format.h>

#include <algorithm>

#include "tools/lab/reproduce/sequences.hpp"
#include "tools/lab/reproduce/smoothness_parts.hpp"
#include "tools/lab/smoothness/sensitivity_report.hpp"

namespace faultline::tools {
namespace {

struct Standing {
  std::string policy;
  Estimate extra;
  Estimate ratio;         // To min, on the hardest of the sequences.
  Estimate longer_ratio;  // The same on sequences four times as long.
};

Estimate worst_ratio_to_min(Study& study, const std::string& policy, std::size_t frames,
                            std::size_t length, std::size_t seeds) {
  Estimate worst;
  for (const Pages& pages :
       {loop_over(frames, length), loop_over(frames + 1, length),
        uniform_over(frames + 1, length, study.seed()), shifted_phases(frames, length).edited}) {
    const auto min = static_cast<double>(misses_on(pages, "min", frames));
    const Estimate misses = Estimate::of(study.misses_by_seed(
        trace_of("a hard sequence", pages), {.policy = policy, .frames = frames}, seeds));
    if (misses.value / min > worst.value) worst = {misses.value / min, misses.margin / min};
  }
  return worst;
}

void judge_standings(Study& study, std::span<const Standing> standings, std::size_t frames) {
  const auto of = [&](std::string_view policy) {
    return *std::ranges::find(standings, policy, &Standing::policy);
  };
  const auto k = static_cast<double>(frames);
  const double harmonic = harmonic_number(frames);
  for (const char* policy : {"eoa", "smoothed-lru"}) {
    const Standing standing = of(policy);
    study.claim(fmt::format("{} is smoother than lru can be, but not competitive", policy),
                fmt::format("{} extra misses against {}; its ratio to min grows from {:.0f} to "
                            "{:.0f} on a sequence four times as long",
                            estimate_cell(standing.extra).text, k + 1, standing.ratio.value,
                            standing.longer_ratio.value),
                standing.extra.falls_short_of(k + 1) &&
                    standing.longer_ratio.value > 2 * standing.ratio.value);
  }
  const Standing both = of("lru-random");
  study.claim("lru-random is k-competitive, and yet smoother than lru",
              fmt::format("a ratio of {:.2f} and {} extra misses at k={}", both.longer_ratio.value,
                          estimate_cell(both.extra).text, frames),
              !both.longer_ratio.exceeds(k) && both.extra.falls_short_of(k + 1));

  std::vector<Standing> on_demand;
  for (const char* policy : {"random", "lru-random", "mark", "partition", "equitable"})
    on_demand.push_back(of(policy));
  const Standing smoothest =
      std::ranges::min(on_demand, {}, [](const Standing& one) { return one.extra.value; });
  study.claim("One edit can cost any randomised demand-paging policy H_k + 1/k misses",
              fmt::format("the smoothest, {}, loses {} against {:.2f}", smoothest.policy,
                          estimate_cell(smoothest.extra).text, harmonic + 1 / k),
              !smoothest.extra.falls_short_of(harmonic + 1 / k));
}

}  // namespace

void show_smoothness_trade_off(Study& study) {
  constexpr std::size_t frames = 8;
  constexpr std::size_t length = 500;
  constexpr std::size_t seeds = 20;
  Table table{
      .title = "Smoothness against competitive ratio, 8 frames",
      .columns = {"policy", "extra misses", "ratio to min, 500 references", "2,000 references"},
      .caption =
          "Each figure is the worst on a few hard sequences, so the true worst is no less. "
          "The extra misses of fifo and mark are those in 500 references."};
  Chart chart{.title = table.title,
              .kind = ChartKind::scatter,
              .x = {"Misses / min's misses, in 2,000 references", true},
              .y = {"Extra misses from one edit", true},
              .reference_lines = {{"k+1", frames + 1}},
              .caption = table.caption};
  std::vector<Standing> standings;
  for (const std::string policy : {"min", "lru", "fwf", "fifo", "random", "mark", "partition",
                                   "equitable", "lru-random", "smoothed-lru", "eoa"}) {
    const Sensitivity found = worst_edit_for(study, policy, frames);
    const std::size_t runs = found.asked.runs > 1 ? seeds : 1;
    Standing standing{policy, found.worst, worst_ratio_to_min(study, policy, frames, length, runs),
                      worst_ratio_to_min(study, policy, frames, 4 * length, runs)};
    // A search on a short sequence cannot see a cost that grows with the length.
    for (const WitnessFamily witness_for : {fifo_divergence, shifted_phases}) {
      const Estimate extra =
          extra_misses_on(study, witness_for(frames, length), policy, frames, runs);
      if (extra.exceeds(standing.extra.value)) standing.extra = extra;
    }
    table.rows.push_back({policy, estimate_cell(standing.extra), estimate_cell(standing.ratio),
                          estimate_cell(standing.longer_ratio)});
    chart.series.push_back({policy, {estimate_point(standing.longer_ratio.value, standing.extra)}});
    standings.push_back(standing);
  }
  study.add(std::move(table));
  study.add(std::move(chart));
  judge_standings(study, standings, frames);
}

}  // namespace faultline::tools
