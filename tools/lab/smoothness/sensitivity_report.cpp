#include "tools/lab/smoothness/sensitivity_report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "tools/trial/record.hpp"

namespace faultline::tools {
namespace {

/// Whether the bound allows fewer misses than the edited trace can have references. Requires a
/// bound.
bool can_exceed_bound(const Sensitivity& result, std::size_t references) {
  return result.misses.value + result.extra_allowed() <
         static_cast<double>(references + result.asked.delta);
}

std::string verdict_on(const Sensitivity& result, std::size_t references) {
  if (!result.bound) return "no bound known";
  if (!can_exceed_bound(result, references)) return "untested";
  if (!result.within_bound()) return "EXCEEDED";
  const double highest = result.worst.value + result.worst.margin;
  return highest > result.extra_allowed() + 1e-9 ? "within noise" : "within";
}

Paragraph answer_on_edits(std::span<const Sensitivity> results, std::size_t references) {
  std::size_t bounds = 0;
  std::size_t tested = 0;
  std::size_t kept = 0;
  for (const Sensitivity& result : results) {
    if (!result.bound) continue;
    ++bounds;
    if (!can_exceed_bound(result, references)) continue;
    ++tested;
    if (result.within_bound()) ++kept;
  }
  const Sensitivity& roughest = *std::ranges::max_element(
      results, {}, [](const Sensitivity& result) { return result.worst.value; });
  std::string text =
      fmt::format("The most extra misses found are {}, under {} with {} frames and δ={}.",
                  estimate_cell(roughest.worst).text, roughest.asked.policy, roughest.asked.frames,
                  roughest.asked.delta);
  if (bounds > 0) {
    text += fmt::format(" Bounds: {} of {} kept, {} exceeded, {} untested.", kept, bounds,
                        tested - kept, bounds - tested);
  }
  return {.text = std::move(text), .is_answer = true};
}

Table table_of(std::span<const Sensitivity> results, std::size_t references) {
  Table table{.title = fmt::format("Extra misses with {} frames", results.front().asked.frames),
              .columns = {"policy", "δ", "misses", "random: mean", "least", "most", "worst found",
                          "bound", "verdict", "(α, β)"}};
  for (const Sensitivity& result : results) {
    table.rows.push_back(
        {result.asked.policy, result.asked.delta, estimate_cell(result.misses),
         estimate_cell(result.random_mean), Cell::number(result.random_least.value_or(NAN), 0),
         Cell::number(result.random_most.value_or(NAN), 0), estimate_cell(result.worst),
         result.bound ? estimate_cell({result.extra_allowed()}) : Cell{},
         verdict_on(result, references), result.bound ? result.bound->formula : ""});
  }
  table.drop_empty_columns();
  return table;
}

// Bounds that grow with the trace would dwarf the rest, so only the additive ones are drawn.
Chart chart_of(std::span<const Sensitivity> results) {
  Chart chart{
      .title = fmt::format("Extra misses after edits, {} frames", results.front().asked.frames),
      .kind = ChartKind::bars,
      .x = {"Policy"},
      .y = {"Extra misses"},
      .series = {{"random edits, mean"}, {"worst found"}, {"bound, where α is 1"}}};
  for (const Sensitivity& result : results) {
    const auto x = static_cast<double>(chart.categories.size());
    chart.categories.push_back(fmt::format("{}, δ={}", result.asked.policy, result.asked.delta));
    chart.series[0].points.push_back(estimate_point(x, result.random_mean));
    chart.series[1].points.push_back(estimate_point(x, result.worst));
    if (result.bound && result.bound->factor == 1) {
      chart.series[2].points.push_back({x, result.bound->addend});
    }
  }
  return chart;
}

}  // namespace

Cell estimate_cell(const Estimate& estimate) {
  if (estimate.margin > 1e-9) {
    const int decimals =
        std::clamp(1 - static_cast<int>(std::floor(std::log10(estimate.margin))), 0, 3);
    return {fmt::format("{0:.{2}f} ± {1:.{2}f}", estimate.value, estimate.margin, decimals),
            estimate.value};
  }
  return Cell::number(estimate.value, estimate.value == std::round(estimate.value) ? 0 : 2);
}

Point estimate_point(double x, const Estimate& estimate) {
  Point point{x, estimate.value};
  if (estimate.margin > 0)
    point.error = Interval{point.y - estimate.margin, point.y + estimate.margin};
  return point;
}

Report sensitivity_report(const Trace& trace, std::size_t references,
                          std::span<const Sensitivity> results) {
  Report report{.title = "Smoothness on " + trace.name()};
  if (!results.empty()) report.add(answer_on_edits(results, references));
  report.add(Paragraph{fmt::format(
      "Misses beyond the original's after δ edits to {} references. An (α, β)-smooth policy has at "
      "most α × misses + β, and the bound is the extra that this allows. It is untested if it "
      "allows a miss on every reference. A search finds a lower "
      "limit to the true worst. ± is a 95% confidence interval over seeds.",
      references)});
  while (!results.empty()) {
    const auto others = std::ranges::find_if(results, [&](const Sensitivity& result) {
      return result.asked.frames != results.front().asked.frames;
    });
    report.add(table_of({results.begin(), others}, references));
    report.add(chart_of({results.begin(), others}));
    results = {others, results.end()};
  }
  return report;
}

std::string sensitivity_line(const Trace& trace, std::size_t references,
                             const Sensitivity& result) {
  const Perturbation& asked = result.asked;
  Record record{{"schema", result_schema},
                {"trace", trace.name()},
                {"references", references},
                {"policy", asked.policy},
                {"frames", asked.frames},
                {"seed", asked.seed},
                {"delta", asked.delta},
                {"trials", asked.trials.value_or(0)},
                {"search_steps", asked.search_steps.value_or(0)},
                {"runs", asked.runs.value_or(1)}};
  const auto add_estimate = [&](const std::string& key, const Estimate& estimate) {
    const bool whole = estimate.value == std::round(estimate.value);
    record[key] = whole ? Record(std::llround(estimate.value)) : Record(estimate.value);
    if (asked.runs > 1) record[key + "_margin"] = estimate.margin;
  };
  add_estimate("misses", result.misses);
  add_estimate("random_extra_mean", result.random_mean);
  if (result.random_least) add_estimate("random_extra_min", {*result.random_least});
  if (result.random_most) add_estimate("random_extra_max", {*result.random_most});
  add_estimate("worst_extra", result.worst);
  if (result.bound) {
    record["bound"] = result.extra_allowed();
    record["bound_alpha"] = result.bound->factor;
    record["bound_beta"] = result.bound->addend;
    record["within_bound"] = result.within_bound();
    record["bound_tested"] = can_exceed_bound(result, references);
  }
  for (const Edit& edit : result.worst_edits) {
    Record entry{{"edit", edit_names.at(static_cast<std::size_t>(edit.kind))},
                 {"reference", edit.position + 1}};
    if (edit.kind != EditKind::deletion) entry["page"] = edit.page;
    record["worst_edits"].push_back(std::move(entry));
  }
  return json_line(record);
}

}  // namespace faultline::tools
