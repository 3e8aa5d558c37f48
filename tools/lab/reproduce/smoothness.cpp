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
      const Estimate lru = cost_on(study, witness, "lru", frames).extra;
      const Estimate min = cost_on(study, witness, "min", frames).extra;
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
      worst.push_back(worst_single_edit(study.stand_in(policy), frames, 4, 7));
      within = within && static_cast<double>(worst.back()) <= bound.addend;
      formula = bound.formula;
      table.rows.back().insert(table.rows.back().end(),
                               {worst.back(), Cell::number(bound.addend, 0)});
    }
    study.claim(
        fmt::format("{} is {}-smooth{}", policy, formula,
                    policy == "fwf" ? " (the constant is ours)" : ""),
        fmt::format("of all edits to all short sequences, the worst adds {} at k=2 and {} at k=3",
                    worst[0], worst[1]),
        within);
  }
  study.add(std::move(table));
}

/// For policies that are said not to be smooth. In the longest trace, the edit must cost over twice
/// what it does in the shortest, and twice LRU's worst.
void show_growth(Study& study, std::vector<std::string> policies, std::size_t frames,
                 const std::function<Witness(std::size_t length)>& witness_of) {
  constexpr std::array<std::size_t, 4> lengths{500, 1'000, 2'500, 5'000};
  const std::size_t rough = policies.size();
  Table table{.title = fmt::format("One edit costs {} more as the trace grows, {} frames",
                                   fmt::join(policies, " and "), frames),
              .columns = {"references"}};
  Chart chart{
      .title = table.title, .x = {"Length of the trace (references)"}, .y = {"Extra misses"}};
  for (const std::size_t length : lengths) table.rows.push_back({length});
  policies.insert(policies.end(), {"lru", "min"});
  for (std::size_t i = 0; i < policies.size(); ++i) {
    table.columns.push_back(policies[i]);
    chart.series.push_back({policies[i]});
    std::vector<Estimate> extra;
    for (std::size_t row = 0; row < lengths.size(); ++row) {
      extra.push_back(cost_on(study, witness_of(lengths[row]), policies[i], frames, 50).extra);
      table.rows[row].push_back(estimate_cell(extra.back()));
      chart.series[i].points.push_back(
          estimate_point(static_cast<double>(lengths[row]), extra.back()));
    }
    if (i >= rough) continue;
    study.claim(
        policies[i] +
            " is not smooth: the cost of one edit grows with the trace (we ask for twice as much "
            "in a trace ten times as long, and twice lru's worst)",
        fmt::format("{} extra misses in {} references, {} in {}, at k={}",
                    estimate_cell(extra.front()).text, lengths.front(),
                    estimate_cell(extra.back()).text, lengths.back(), frames),
        extra.back().exceeds(2 * std::max(extra.front().value, static_cast<double>(frames + 1))));
  }
  study.add(std::move(table));
  study.add(std::move(chart));
}

struct BoundToTest {
  std::string policy;
  std::vector<std::size_t> sizes;
  /// A rougher policy. Unless it breaks the bound, to keep the bound shows nothing.
  std::string control = "lru";
  std::string_view ours{};  ///< How the bound that is tested departs from the paper's.
};

void test_bound(Study& study, Table& table, const BoundToTest& asked) {
  bool broken = false;
  bool control_passes = false;
  std::vector<std::string> figures;
  SmoothnessBound bound;
  for (const std::size_t frames : asked.sizes) {
    bound = smoothness_bound(asked.policy, frames, 1).value_or(SmoothnessBound{});
    const BoundCheck own =
        closest_to(bound, costs_of_one_edit(study, asked.policy, frames), frames);
    const EditCost rough =
        cost_on(study, interrupted_loop(frames, 1, settling_rounds), asked.control, frames);
    broken = broken || own.broken();
    control_passes = control_passes || !closest_to(bound, {&rough, 1}, frames).broken();
    table.rows.push_back({asked.policy, frames, estimate_cell(own.extra), Cell::number(own.allowed),
                          asked.control, estimate_cell(rough.extra), bound.formula});
    figures.push_back(fmt::format("{} of {:.2f} allowed at k={}, where {} has {}",
                                  estimate_cell(own.extra).text, own.allowed, frames, asked.control,
                                  estimate_cell(rough.extra).text));
  }
  const std::string stated =
      fmt::format("{} is {}-smooth{}", asked.policy, bound.formula, asked.ours);
  if (control_passes && !broken) {
    study.leave_untested(stated,
                         fmt::format("even {} keeps the bound in these runs", asked.control));
  } else {
    study.claim(stated, fmt::format("{}", fmt::join(figures, "; ")), !broken);
  }
}

void show_randomised(Study& study) {
  Table table{
      .title = "The randomised policies: expected extra misses from the edit nearest to the bound",
      .columns = {"policy", "frames", "extra", "bound", "control", "its extra", "(α, β)"},
      .caption =
          "The control must break the bound. α does not multiply the k misses that fill the pool."};
  // The paper has lru-random's bound for k = 2 only. That of mark is below k+1 only from k = 8.
  constexpr std::string_view stricter =
      " (we ask for more: α does not multiply the first k misses)";
  constexpr std::string_view derived =
      " (the constants are ours, and α does not multiply the first k misses)";
  for (const BoundToTest& asked :
       {BoundToTest{"random", {2, 4}, "fwf"}, BoundToTest{"eoa", {2, 4}},
        BoundToTest{"smoothed-lru", {2, 4}}, BoundToTest{"lru-random", {2}},
        BoundToTest{"mark", {16}, "lru", derived}, BoundToTest{"partition", {4}, "lru", stricter},
        BoundToTest{"equitable", {4}, "lru", stricter}}) {
    test_bound(study, table, asked);
  }
  study.add(std::move(table));
}

void list_untested_smoothness(Study& study) {
  study.leave_untested("The α of mark grows as H_k", "its cost is seen to grow at one k only");
  study.leave_untested("lru-random is k-competitive against an adversary that sees its draws",
                       "our sequences are fixed beforehand");
  study.leave_untested("Conjecture: lru-random is (1, Θ(H_k²)δ)-smooth and Θ(H_k²)-competitive",
                       "without a constant, no run can break it");
}

void reproduce_smoothness(Study& study) {
  study.add(Paragraph{
      "A policy is (α, β)-smooth if δ edits to a sequence raise its misses to at most α × misses + "
      "β. A run can show that a bound is reached or broken, but cannot prove it."});
  show_lru_and_min(study);
  try_every_edit(study);
  show_growth(study, {"fifo"}, 4, std::bind_front(fifo_divergence, 4U));
  show_growth(study, {"mark"}, 4, std::bind_front(shifted_phases, 4U));
  show_growth(study, {"partition", "equitable"}, 2, uneven_turns);
  show_randomised(study);
  show_smoothness_lower_bounds(study);
  show_smoothed_lru(study);
  show_smoothness_trade_off(study);
  list_untested_smoothness(study);
}

}  // namespace

extern const Experiment smoothness_experiment{.name = "smoothness",
                                              .authors = "Reineke and Salinger",
                                              .title = "On the Smoothness of Paging Algorithms",
                                              .run = reproduce_smoothness};

}  // namespace faultline::tools
