// What edits can cost every policy of a kind.
#include <fmt/format.h>

#include <algorithm>

#include "tools/lab/reproduce/smoothness_parts.hpp"
#include "tools/lab/smoothness/sensitivity_report.hpp"

namespace faultline::tools {
namespace {

constexpr std::size_t lower_bound_seeds = 200;

struct EditsInPool {
  std::size_t frames = 0;
  std::size_t delta = 0;
};

struct LowerBound {
  std::string stated;
  std::string formula;
  double (*least)(EditsInPool) = nullptr;
  Witness (*witness)(const Study&, const std::string& policy, EditsInPool) = nullptr;
  std::vector<EditsInPool> settings;
};

void test_lower_bound(Study& study, const LowerBound& bound, const std::string& kind,
                      const std::vector<std::string>& policies) {
  Table table{
      .title = fmt::format("Extra misses of the {} policies, against {}", kind, bound.formula),
      .columns = {"policy"},
      .rows = {{bound.formula}}};
  for (const std::string& policy : policies) table.rows.push_back({policy});
  std::vector<Estimate> multiples;
  for (const EditsInPool setting : bound.settings) {
    const double least = bound.least(setting);
    table.columns.push_back(fmt::format("k={}, δ={}", setting.frames, setting.delta));
    table.rows.front().push_back(estimate_cell({least}));
    for (std::size_t i = 0; i < policies.size(); ++i) {
      const Estimate extra = cost_on(study, bound.witness(study, policies[i], setting), policies[i],
                                     setting.frames, lower_bound_seeds)
                                 .extra;
      table.rows[i + 1].push_back(estimate_cell(extra));
      multiples.push_back({extra.value / least, extra.margin / least});
    }
  }
  study.add(std::move(table));
  const auto reached =
      std::ranges::count_if(multiples, [](const Estimate& one) { return !one.falls_short_of(1); });
  study.claim(
      fmt::format("{} can cost any {} policy {} misses", bound.stated, kind, bound.formula),
      fmt::format("reached in {} of {} trials of {} policies; the least is {:.2f} times that",
                  reached, multiples.size(), policies.size(),
                  std::ranges::min(multiples, {}, &Estimate::value).value),
      reached == std::ssize(multiples));
}

Witness made_for_the_policy(const Study& study, const std::string& policy, EditsInPool setting) {
  return always_absent(study.stand_in(policy), setting.frames, setting.delta, study.seed());
}

Witness loop_with_strangers(const Study&, const std::string&, EditsInPool setting) {
  return interrupted_loop(setting.frames, setting.delta, settling_rounds);
}

}  // namespace

void show_smoothness_lower_bounds(Study& study) {
  std::vector<std::string> deterministic;
  std::vector<std::string> randomised;
  for (const PolicyInfo* info : demand_policies()) {
    (info->randomised ? randomised : deterministic).emplace_back(info->name);
  }
  const LowerBound whole_pool{
      "δ edits",
      "δ(k+1)",
      [](EditsInPool at) { return static_cast<double>(at.delta * (at.frames + 1)); },
      made_for_the_policy,
      {{4, 1}, {4, 4}, {16, 1}, {16, 4}}};
  test_lower_bound(study, whole_pool, "deterministic demand-paging", deterministic);
  test_lower_bound(study, whole_pool, "deterministic competitive", {"lru", "fifo", "fwf"});

  const LowerBound one_edit{"One edit",
                            "H_k + 1/k",
                            [](EditsInPool at) {
                              return harmonic_number(at.frames) +
                                     1 / static_cast<double>(at.frames);
                            },
                            loop_with_strangers,
                            {{4, 1}, {8, 1}}};
  test_lower_bound(study, one_edit, "randomised demand-paging", randomised);
  const LowerBound harmonic{
      "δ edits",
      "δH_k",
      [](EditsInPool at) { return static_cast<double>(at.delta) * harmonic_number(at.frames); },
      loop_with_strangers,
      {{4, 1}, {4, 4}, {8, 1}, {8, 4}}};
  test_lower_bound(study, harmonic, "strongly competitive randomised", {"partition", "equitable"});
}

}  // namespace faultline::tools
