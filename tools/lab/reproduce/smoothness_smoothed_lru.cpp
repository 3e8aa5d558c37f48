// Smoothed-LRU's parameter i, which buys smoothness with competitiveness.
#include <fmt/format.h>

#include <algorithm>

#include "tools/lab/reproduce/smoothness_parts.hpp"
#include "tools/lab/smoothness/sensitivity_report.hpp"

namespace faultline::tools {
namespace {

constexpr std::size_t sweep_frames = 8;
constexpr std::size_t sweep_length = 400;

Estimate smoothed_misses(Study& study, const Pages& pages, const std::string& policy) {
  return Estimate::of(study.misses_by_seed(trace_of("a hard sequence", pages),
                                           {.policy = policy, .frames = sweep_frames}, 100));
}

/// Misses over what the competitive bound allows, for some sequences and each l from 2 to k-i.
/// With l = 1 the bound allows a miss on every reference, so nothing could break it.
std::vector<Estimate> shares_of_competitive_bound(Study& study, const std::string& policy,
                                                  std::size_t i) {
  const std::size_t sure = sweep_frames - i;  // So many of the youngest pages are always resident.
  std::vector<Estimate> shares;
  for (const Pages& pages : {loop_over(sure, sweep_length), loop_over(sure + 1, sweep_length),
                             loop_over(sweep_frames + i + 1, sweep_length),
                             uniform_over(sweep_frames + 1, sweep_length, study.seed())}) {
    const Estimate misses = smoothed_misses(study, pages, policy);
    for (std::size_t l = 2; l <= sure; ++l) {
      const double ratio = static_cast<double>(sure) / static_cast<double>(sure - l + 1);
      const double allowed =
          ratio * static_cast<double>(misses_on(pages, "min", l)) + static_cast<double>(l);
      shares.push_back({misses.value / allowed, misses.margin / allowed});
    }
  }
  return shares;
}

/// An inserted page ages the whole loop by one. That costs most in the longest loop that still
/// hits.
BoundCheck smoothness_at(Study& study, const std::string& policy, std::size_t i) {
  std::vector<EditCost> costs;
  for (const std::size_t pages : {sweep_frames, sweep_frames + i}) {
    costs.push_back(cost_on(study, interrupted_loop(pages, 1, 2), policy, sweep_frames, 1000));
  }
  return closest_to(smoothness_bound(policy, sweep_frames, 1).value_or(SmoothnessBound{}), costs,
                    sweep_frames);
}

}  // namespace

void show_smoothed_lru(Study& study) {
  Table table{.title = "smoothed-lru by its parameter i, 8 frames",
              .columns = {"i", "extra misses", "bound", "misses on a loop over k pages",
                          "share of the competitive bound"},
              .caption = fmt::format("The last two are on {} references. The share is the greatest "
                                     "over four sequences and every l from 2 to k-i.",
                                     sweep_length)};
  Chart chart{.title = "Extra misses of smoothed-lru from one edit, 8 frames",
              .x = {"i"},
              .y = {.label = "Extra misses", .from = 0},
              .series = {{"smoothed-lru"}, {.name = "bound", .role = SeriesRole::bound}},
              .reference_lines = {{"lru", sweep_frames + 1}, {"min", 2}}};
  std::vector<BoundCheck> by_i;
  std::vector<Estimate> shares;
  for (std::size_t i = 0; i < sweep_frames; ++i) {
    const std::string policy = fmt::format("smoothed-lru:i={}", i);
    const BoundCheck check = by_i.emplace_back(smoothness_at(study, policy, i));
    const std::vector<Estimate> own = shares_of_competitive_bound(study, policy, i);
    shares.insert(shares.end(), own.begin(), own.end());
    table.rows.push_back(
        {i, estimate_cell(check.extra), Cell::number(check.allowed),
         estimate_cell(smoothed_misses(study, loop_over(sweep_frames, sweep_length), policy)),
         own.empty() ? Cell()
                     : Cell::percent(std::ranges::max(own, {}, &Estimate::value).value, 0)});
    chart.series[0].points.push_back(estimate_point(static_cast<double>(i), check.extra));
    chart.series[1].points.push_back({static_cast<double>(i), check.allowed});
  }
  study.add(std::move(table));
  study.add(std::move(chart));

  const auto broken = std::ranges::count_if(by_i, &BoundCheck::broken);
  study.claim("smoothed-lru keeps its bound on smoothness for every i",
              fmt::format("for {} of {} values at k={}", std::ssize(by_i) - broken, by_i.size(),
                          sweep_frames),
              broken == 0);
  const Estimate roughest = by_i.front().extra;
  const Estimate smoothest = by_i.back().extra;
  study.claim(
      "smoothed-lru is as smooth as lru at i=0, and as min at i=k-1",
      fmt::format("{} extra misses against {}, and {} against 2", estimate_cell(roughest).text,
                  sweep_frames + 1, estimate_cell(smoothest).text),
      !roughest.exceeds(sweep_frames + 1) && !roughest.falls_short_of(sweep_frames + 1) &&
          !smoothest.exceeds(2));
  study.claim(
      "smoothed-lru has at most (k-i)/(k-i-l+1) times the misses of min with l ≤ k-i frames, plus "
      "l",
      fmt::format("at most {:.1f}% of that, in {} trials",
                  100 * std::ranges::max(shares, {}, &Estimate::value).value, shares.size()),
      std::ranges::none_of(shares, [](const Estimate& share) { return share.exceeds(1); }));
}

}  // namespace faultline::tools
