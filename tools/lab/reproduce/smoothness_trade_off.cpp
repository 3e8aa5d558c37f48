// Smoothness against competitive ratio, for all of the paper's policies.
#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "tools/lab/reproduce/smoothness_parts.hpp"
#include "tools/lab/smoothness/sensitivity_report.hpp"

namespace faultline::tools {
namespace {

constexpr std::size_t trade_off_frames = 8;
constexpr std::size_t hard_length = 2000;

struct RatioToMin {
  std::string sequence;
  Estimate whole;
  /// Without the k misses that fill the pool. The ratio tends to this as the sequence grows.
  Estimate once_full;
};

RatioToMin ratio_on(Study& study, const std::string& policy, const std::string& name,
                    const Pages& pages) {
  constexpr double k = trade_off_frames;
  const auto min = static_cast<double>(misses_on(pages, "min", trade_off_frames));
  const Estimate misses = Estimate::of(study.misses_by_seed(
      trace_of(name, pages), {.policy = policy, .frames = trade_off_frames}, 20));
  const double later = std::max(1.0, min - k);
  return {name,
          {misses.value / min, misses.margin / min},
          {(misses.value - k) / later, misses.margin / later}};
}

RatioToMin ratio_on_fitting_loop(Study& study, const std::string& policy, std::size_t length) {
  return ratio_on(study, policy, "loop over k pages", loop_over(trade_off_frames, length));
}

RatioToMin worst_ratio(Study& study, const std::string& policy) {
  constexpr std::size_t k = trade_off_frames;
  const std::array ratios{
      ratio_on_fitting_loop(study, policy, hard_length),
      ratio_on(study, policy, "loop over k+1 pages", loop_over(k + 1, hard_length)),
      ratio_on(study, policy, "uniform over k+1 pages",
               uniform_over(k + 1, hard_length, study.seed())),
      ratio_on(study, policy, "shifted phases", shifted_phases(k, hard_length).edited),
      ratio_on(study, policy, "phases with a new page", phases_with_a_stranger(k, 60, 40))};
  return std::ranges::max(ratios, {}, [](const RatioToMin& ratio) { return ratio.whole.value; });
}

struct TradeOff {
  Estimate extra;
  RatioToMin ratio;
};

void judge_ratios(Study& study, const std::map<std::string, TradeOff>& found) {
  constexpr double k = trade_off_frames;
  for (const std::string policy : {"lru", "fifo", "fwf", "random"}) {
    const RatioToMin& ratio = found.at(policy).ratio;
    study.claim(
        fmt::format("The competitive ratio of {} is k (we ask for 95% of it)", policy),
        fmt::format("{} at k={}, and {} once the pool is full", estimate_cell(ratio.whole).text, k,
                    estimate_cell(ratio.once_full).text),
        !ratio.whole.exceeds(k) && !ratio.once_full.falls_short_of(0.95 * k));
  }
  const auto at_most = [&](const std::string& policy, const char* formula, double bound) {
    const Estimate ratio = found.at(policy).ratio.whole;
    study.claim(fmt::format("{} is {}-competitive", policy, formula),
                fmt::format("{} of {:.2f} allowed at k={}", estimate_cell(ratio).text, bound, k),
                !ratio.exceeds(bound));
  };
  const double harmonic = harmonic_number(trade_off_frames);
  at_most("mark", "(2H_k-1)", 2 * harmonic - 1);
  at_most("partition", "H_k", harmonic);
  at_most("equitable", "H_k", harmonic);
  at_most("lru-random", "k", k);
}

void judge_uncompetitive(Study& study, const std::string& policy, const Estimate& extra) {
  const double shorter = ratio_on_fitting_loop(study, policy, hard_length / 4).whole.value;
  const double longer = ratio_on_fitting_loop(study, policy, hard_length).whole.value;
  study.claim(
      fmt::format(
          "{} is smoother than lru can be, but not competitive (we ask for its ratio to double)",
          policy),
      fmt::format("{} extra misses against {}; its ratio to min grows from {:.0f} to {:.0f} "
                  "on a loop four times as long",
                  estimate_cell(extra).text, trade_off_frames + 1, shorter, longer),
      extra.falls_short_of(trade_off_frames + 1) && longer > 2 * shorter);
}

}  // namespace

void show_smoothness_trade_off(Study& study) {
  Table table{.title = "Smoothness against competitive ratio, 8 frames",
              .columns = {"policy", "extra misses", "ratio to min", "on"},
              .caption =
                  "Each figure is the worst on a few hard sequences, so the true worst is no less. "
                  "The extra misses of fifo and mark, and the ratios of eoa and smoothed-lru, grow "
                  "with the length. The sequences on which partition and equitable are not smooth "
                  "are made for 2 frames."};
  Chart chart{.title = table.title,
              .kind = ChartKind::scatter,
              .x = {"Misses / min's misses, on the hardest sequence", true},
              .y = {"Extra misses from one edit", true},
              .reference_lines = {{"k+1", trade_off_frames + 1}},
              .caption = table.caption};
  std::map<std::string, TradeOff> found;
  for (const std::string policy : {"min", "lru", "fwf", "fifo", "random", "mark", "partition",
                                   "equitable", "lru-random", "smoothed-lru", "eoa"}) {
    const std::vector<EditCost> costs = costs_of_one_edit(study, policy, trade_off_frames);
    const TradeOff own{closest_to({}, costs, trade_off_frames).extra, worst_ratio(study, policy)};
    table.rows.push_back(
        {policy, estimate_cell(own.extra), estimate_cell(own.ratio.whole), own.ratio.sequence});
    chart.series.push_back({policy, {estimate_point(own.ratio.whole.value, own.extra)}});
    found[policy] = own;
  }
  study.add(std::move(table));
  study.add(std::move(chart));
  judge_ratios(study, found);
  for (const char* policy : {"eoa", "smoothed-lru"}) {
    judge_uncompetitive(study, policy, found.at(policy).extra);
  }
}

}  // namespace faultline::tools
