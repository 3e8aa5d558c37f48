// Reineke and Salinger: how many misses can one edit to the sequence add?
#include <fmt/format.h>

#include <algorithm>

#include "tools/lab/reproduce/smoothness_parts.hpp"
#include "tools/lab/smoothness/sensitivity_report.hpp"

namespace faultline::tools {
namespace {

void show_lru_and_min(Study& study) {
  Table table{.title = "Extra misses when δ new pages are inserted into a loop over k pages",
              .columns = {"frames", "δ", "lru", "δ(k+1)", "min", "2δ"}};
  Chart chart{.title = "Extra misses from one insertion",
              .x = {"Pool size (frames)"},
              .y = {.label = "Extra misses", .from = 0},
              .series = {{"lru"}, {"min"}, {.name = "k+1", .role = SeriesRole::bound}}};
  std::size_t lru_tight = 0;
  std::size_t min_tight = 0;
  for (const std::size_t frames : {2U, 4U, 8U, 16U, 32U}) {
    for (const std::size_t delta : {1U, 4U}) {
      const Witness witness = interrupted_loop(frames, delta, 2);
      const Estimate lru = extra_misses_on(study, witness, "lru", frames);
      const Estimate min = extra_misses_on(study, witness, "min", frames);
      lru_tight += lru.value == static_cast<double>(delta * (frames + 1)) ? 1 : 0;
      min_tight += min.value == static_cast<double>(2 * delta) ? 1 : 0;
      table.rows.push_back(
          {frames, delta, estimate_cell(lru), delta * (frames + 1), estimate_cell(min), 2 * delta});
      if (delta > 1) continue;
      const auto k = static_cast<double>(frames);
      chart.series[0].points.push_back({k, lru.value});
      chart.series[1].points.push_back({k, min.value});
      chart.series[2].points.push_back({k, k + 1});
    }
  }
  const std::size_t witnesses = table.rows.size();
  study.add(std::move(table));
  study.add(std::move(chart));
  study.claim("An edit can cost lru k+1 misses",
              fmt::format("exactly δ(k+1) on {} of {} witnesses", lru_tight, witnesses),
              lru_tight == witnesses);
  study.claim("An edit can cost min 2 misses",
              fmt::format("exactly 2δ on {} of {} witnesses", min_tight, witnesses),
              min_tight == witnesses);
}

void try_every_edit(Study& study) {
  Table table{.title = "The worst of every edit to every sequence of 7 references over 4 pages",
              .columns = {"policy", "2 frames", "bound", "3 frames", "bound"}};
  for (const std::string policy : {"min", "lru", "fwf"}) {
    study.progress("every edit under " + policy);
    table.rows.push_back({policy});
    std::vector<std::int64_t> worst;
    bool within = true;
    std::string formula;
    for (const std::size_t frames : {2U, 3U}) {
      const SmoothnessBound bound = smoothness_bound(policy, frames, 1).value_or(SmoothnessBound{});
      worst.push_back(worst_single_edit(policy, frames, 4, 7));
      within = within && static_cast<double>(worst.back()) <= bound.addend;
      formula = bound.formula;
      table.rows.back().insert(table.rows.back().end(),
                               {worst.back(), Cell::number(bound.addend, 0)});
    }
    study.claim(
        fmt::format("{} is {}-smooth", policy, formula),
        fmt::format("of all edits to all short sequences, the worst adds {} at k=2 and {} at k=3",
                    worst[0], worst[1]),
        within);
  }
  study.add(std::move(table));
}

void show_growth(Study& study, const std::string& policy, WitnessFamily witness_for,
                 std::size_t seeds) {
  constexpr std::size_t frames = 4;
  const std::array<std::string, 3> policies{policy, "lru", "min"};
  Table table{
      .title = fmt::format("One insertion costs {} more as the trace grows, 4 frames", policy),
      .columns = {"references", policies[0], policies[1], policies[2]}};
  Chart chart{.title = table.title,
              .x = {"Length of the trace (references)"},
              .y = {"Extra misses"},
              .series = {{policies[0]}, {policies[1]}, {policies[2]}}};
  for (const std::size_t length : {500U, 1'000U, 2'500U, 5'000U}) {
    const Witness witness = witness_for(frames, length);
    table.rows.push_back({length});
    for (std::size_t i = 0; i < policies.size(); ++i) {
      const Estimate extra =
          extra_misses_on(study, witness, policies[i], frames, i == 0 ? seeds : 1);
      table.rows.back().push_back(estimate_cell(extra));
      chart.series[i].points.push_back(estimate_point(static_cast<double>(length), extra));
    }
  }
  const Point first = chart.series[0].points.front();
  const Point last = chart.series[0].points.back();
  study.add(std::move(table));
  study.add(std::move(chart));
  study.claim(policy + " is not smooth: the cost of one edit grows with the trace",
              fmt::format("{:.0f} extra misses in {} references, {:.0f} in {}", first.y, first.x,
                          last.y, last.x),
              first.y > 0 && last.y / last.x >= first.y / first.x / 2);
}

void show_randomised(Study& study) {
  Table table{.title = "The randomised policies: expected extra misses from the worst edit found",
              .columns = {"policy", "frames", "misses", "extra", "bound", "(α, β)"}};
  for (const std::string policy :
       {"random", "eoa", "smoothed-lru", "lru-random", "mark", "partition", "equitable"}) {
    bool within = true;
    std::vector<std::string> figures;
    std::vector<std::string> formulas;
    for (const std::size_t frames : {2U, 4U}) {
      const Sensitivity found = worst_edit_for(study, policy, frames);
      const std::string formula = found.bound.value_or(SmoothnessBound{}).formula;
      within = within && found.within_bound();
      table.rows.push_back({policy, frames, estimate_cell(found.misses), estimate_cell(found.worst),
                            Cell::number(found.extra_allowed()), formula});
      figures.push_back(fmt::format("{} of {:.2f} allowed at k={}", estimate_cell(found.worst).text,
                                    found.extra_allowed(), frames));
      if (formulas.empty() || formulas.back() != formula) formulas.push_back(formula);
    }
    study.claim(fmt::format("{} is {}-smooth", policy,
                            fmt::join(formulas, "-smooth at k=2, and otherwise ")),
                fmt::format("{}", fmt::join(figures, "; ")), within);
  }
  study.add(std::move(table));
}

void reproduce_smoothness(Study& study) {
  study.add(
      Paragraph{"A policy is (α, β)-smooth if δ edits to a sequence raise its misses to at most α "
                "× misses + β. "
                "A run can show that a bound is reached or broken, but cannot prove it. ± is a 95% "
                "confidence "
                "interval over seeds; a bound counts as broken when it is passed by twice that."});
  show_lru_and_min(study);
  try_every_edit(study);
  show_growth(study, "fifo", fifo_divergence, 1);
  show_growth(study, "mark", shifted_phases, 50);
  show_randomised(study);
  show_smoothness_trade_off(study);
}

}  // namespace

extern const Experiment smoothness_experiment{.name = "smoothness",
                                              .authors = "Reineke and Salinger",
                                              .title = "On the Smoothness of Paging Algorithms",
                                              .run = reproduce_smoothness};

}  // namespace faultline::tools
