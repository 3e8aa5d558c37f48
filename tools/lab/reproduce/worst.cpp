// Agrawal and Fineman: which online policy has the most misses? Here a policy is c-competitive if
// it has at least 1/c of the misses of `pessimal`.
#include <fmt/format.h>

#include <algorithm>

#include "policies/residency/residency.hpp"
#include "tools/lab/reproduce/sequences.hpp"
#include "tools/lab/reproduce/study.hpp"
#include "tools/lab/smoothness/sensitivity_report.hpp"

namespace faultline::tools {
namespace {

constexpr std::size_t sequence_length = 400;
constexpr std::size_t seed_count = 1500;

/// Pages 1 to `last`, and then `partner` and `last` by turns.
Pages alternation(PageId last, PageId partner, std::size_t length) {
  Pages pages = loop_over(last, last);
  while (pages.size() < length) pages.push_back(pages.back() == last ? partner : last);
  return pages;
}

/// The limit of Lemma 2, which Theorem 4 says is reached.
double share_at_best(std::size_t frames, std::size_t rival) {
  return static_cast<double>(rival - frames + 1) / static_cast<double>(rival);
}

/// The first page that a policy keeps when page k+1 arrives.
PageId page_kept_by(const std::string& policy, std::size_t frames) {
  const Pages opening = loop_over(frames + 1, frames + 1);
  Residency pool({.frames = frames, .policy = policy, .future = opening});
  for (const PageId page : opening) pool.touch(page, false);
  return pool.find(1) != no_frame ? 1 : 2;
}

void defeat_deterministic_policies(Study& study) {
  constexpr std::size_t frames = 4;
  constexpr std::array<std::size_t, 3> lengths{100, 1'000, 10'000};
  Table table{
      .title = "Misses on the sequence that defeats a deterministic policy, 4 frames",
      .columns = {"policy", "the sequence"},
      .caption = "After five pages, the sequence alternates between two that the policy has kept."};
  for (const std::size_t length : lengths)
    table.columns.push_back(fmt::format("{} references", length));
  const auto misses_by_length = [&](std::string_view policy, PageId kept) {
    table.rows.push_back({std::string(policy), fmt::format("1 2 3 4 5 {0} 5 {0} 5 ...", kept)});
    std::vector<std::uint64_t> misses;
    for (const std::size_t length : lengths) {
      const MemoryTrace trace = trace_of("an alternation", alternation(frames + 1, kept, length));
      misses.push_back(
          study.run(trace, {.policy = std::string(policy), .frames = frames}).stats.misses);
      table.rows.back().emplace_back(misses.back());
    }
    return misses;
  };

  std::uint64_t most = 0;
  for (const PolicyInfo* info : demand_policies()) {
    if (info->randomised) continue;
    const PageId kept = page_kept_by(study.stand_in(std::string(info->name)), frames);
    most = std::max(most, std::ranges::max(misses_by_length(info->name, kept)));
  }
  const std::size_t policies = table.rows.size();
  const std::uint64_t pessimal =
      std::min(misses_by_length("pessimal", 1).back(), misses_by_length("pessimal", 2).back());
  study.add(std::move(table));
  study.claim(
      "Lemma 1: no deterministic policy is competitive. On a sequence made for it, it misses "
      "only k+1 times, while pessimal misses on every reference",
      fmt::format("{} policies have at most {} misses in {} references; pessimal has {}", policies,
                  most, lengths.back(), pessimal),
      most == frames + 1 && pessimal == lengths.back());
}

/// A policy's expected misses as a share of those of `pessimal`.
Estimate share_of_pessimal(Study& study, const Trace& trace, const Trial& trial, double pessimal,
                           std::size_t seeds = seed_count) {
  const Estimate misses = Estimate::of(study.misses_by_seed(trace, trial, seeds));
  return {misses.value / pessimal, misses.margin / pessimal};
}

double pessimal_misses(Study& study, const Trace& trace, std::size_t frames) {
  return static_cast<double>(
      study.run(trace, {.policy = "pessimal", .frames = frames}).stats.misses);
}

/// The misses on all the alternations after `rival` + 1 pages, summed. No policy can do better on
/// each than it does on their mean. Those first pages are the lemma's constant, and are left out.
Estimate misses_over_partners(Study& study, const Trial& trial, std::size_t rival) {
  std::vector<double> sums;
  for (PageId partner = 1; partner <= rival; ++partner) {
    const MemoryTrace trace = trace_of("an alternation", alternation(rival + 1, partner, 100));
    const auto misses = study.misses_by_seed(trace, trial, 20);
    sums.resize(misses.size());
    for (std::size_t i = 0; i < sums.size(); ++i)
      sums[i] += misses[i] - static_cast<double>(rival + 1);
  }
  return Estimate::of(sums);
}

void limit_every_policy(Study& study) {
  constexpr std::size_t frames = 4;
  constexpr std::array<std::size_t, 3> rivals{4, 8, 12};
  Table table{.title = "4 frames against pessimal with k_off: the mean share over all alternations",
              .columns = {"policy"},
              .rows = {{"limit (k_off-k+1)/k_off"}},
              .caption =
                  "After k_off+1 pages, whose misses are left out, each sequence alternates "
                  "between the last and one other."};
  const auto policies = demand_policies();
  for (const PolicyInfo* info : policies) table.rows.push_back({std::string(info->name)});
  std::size_t beyond = 0;
  double highest = 0;
  for (const std::size_t rival : rivals) {
    const double limit = share_at_best(frames, rival);
    table.columns.push_back(fmt::format("k_off = {}", rival));
    table.rows.front().push_back(Cell::number(limit, 3));
    const double pessimal = misses_over_partners(study, {"pessimal", rival}, rival).value;
    for (std::size_t i = 0; i < policies.size(); ++i) {
      const Estimate misses =
          misses_over_partners(study, {std::string(policies[i]->name), frames}, rival);
      const Estimate share{misses.value / pessimal, misses.margin / pessimal};
      table.rows[i + 1].push_back(Cell::number(share.value, 3));
      if (share.exceeds(limit)) ++beyond;
      highest = std::max(highest, share.value / limit);
    }
  }
  study.add(std::move(table));
  study.claim(
      "Lemma 2: no online policy can be sure of more than (k_off-k+1)/k_off of the misses of "
      "pessimal with k_off frames",
      fmt::format("{} policies at {} sizes exceed that limit {} times; the most is {:.2f} times "
                  "the limit",
                  policies.size(), rivals.size(), beyond, highest),
      beyond == 0);
}

void compare_at_equal_sizes(Study& study) {
  constexpr std::array policies{"random-mru", "reservoir-mru", "direct-mapped"};
  constexpr std::array theorems{3, 4, 5};
  Table table{
      .title = "Expected misses as a share of pessimal's",
      .columns = {"frames", "sequence", "pessimal's misses", policies[0], policies[1], policies[2],
                  "bound 1/k"},
      .caption = fmt::format("{} references. {} seeds for the alternation, and {} for the rest.",
                             sequence_length, seed_count, seed_count / 10)};
  Chart chart{
      .title = "Share of pessimal's misses on the alternating sequence",
      .x = {"Pool size (frames)", true},
      .y = {"Expected misses / pessimal's misses", true},
      .series = {
          {policies[0]}, {policies[1]}, {policies[2]}, {.name = "1/k", .role = SeriesRole::bound}}};

  std::array<std::vector<Estimate>, policies.size()> multiples_of_bound;
  for (const std::size_t frames : {2U, 4U, 8U, 16U}) {
    const auto k = static_cast<double>(frames);
    const std::array traces{
        trace_of("alternation", alternation(frames + 1, 1, sequence_length)),
        trace_of("loop over k+1 pages", loop_over(frames + 1, sequence_length)),
        trace_of("uniform over k+1 pages", uniform_over(frames + 1, sequence_length, study.seed())),
        trace_of("uniform over 4k pages", uniform_over(4 * frames, sequence_length, study.seed()))};
    for (const MemoryTrace& trace : traces) {
      const double pessimal = pessimal_misses(study, trace, frames);
      // On the alternation one draw decides everything, so it needs the most seeds.
      const bool alternates = &trace == &traces.front();
      table.rows.push_back({frames, trace.name(), Cell::number(pessimal, 0)});
      for (std::size_t i = 0; i < policies.size(); ++i) {
        const Estimate share =
            share_of_pessimal(study, trace, {.policy = policies[i], .frames = frames}, pessimal,
                              alternates ? seed_count : seed_count / 10);
        table.rows.back().push_back(estimate_cell(share));
        multiples_of_bound[i].push_back({share.value * k, share.margin * k});
        if (alternates) chart.series[i].points.push_back(estimate_point(k, share));
      }
      table.rows.back().push_back(Cell::number(1 / k, 3));
    }
    chart.series.back().points.push_back({k, 1 / k});
  }
  study.add(std::move(table));
  study.add(std::move(chart));

  for (std::size_t i = 0; i < policies.size(); ++i) {
    const auto short_of_bound = [](const Estimate& multiple) { return multiple.falls_short_of(1); };
    study.claim(
        fmt::format("Theorem {}: {} has at least 1/k of pessimal's misses", theorems[i],
                    policies[i]),
        fmt::format(
            "at the least, {} times that",
            estimate_cell(std::ranges::min(multiples_of_bound[i], {}, &Estimate::value)).text),
        std::ranges::none_of(multiples_of_bound[i], short_of_bound));
  }
}

void compare_with_a_larger_rival(Study& study) {
  constexpr std::size_t frames = 4;
  constexpr std::array variants{"random-mru", "reservoir-mru:offline=k_off", "reservoir-mru"};
  Table table{
      .title = "4 frames against pessimal with more: the least share over all alternations",
      .columns = {"k_off", variants[0], variants[1], variants[2], "bound (k_off-k+1)/k_off"},
      .caption = "After k_off+1 pages, each sequence alternates between the last and one other."};
  Chart chart{.title = "Share of the misses of pessimal with a larger pool",
              .x = {"Pessimal's pool (frames)"},
              .y = {.label = "Expected misses / pessimal's misses", .from = 0},
              .series = {{variants[0]},
                         {variants[1]},
                         {variants[2]},
                         {.name = "bound", .role = SeriesRole::bound}}};
  std::array<bool, variants.size()> falls_short{};
  std::array<std::string, variants.size()> at_largest;
  for (const std::size_t rival : {4U, 6U, 8U, 12U}) {
    const std::array<std::string, variants.size()> policies{
        variants[0], fmt::format("reservoir-mru:offline={}", rival), variants[2]};
    std::array<std::vector<Estimate>, variants.size()> shares;
    for (PageId partner = 1; partner <= rival; ++partner) {
      const MemoryTrace trace =
          trace_of("an alternation", alternation(rival + 1, partner, sequence_length));
      const double pessimal = pessimal_misses(study, trace, rival);
      for (std::size_t i = 0; i < variants.size(); ++i) {
        shares[i].push_back(
            share_of_pessimal(study, trace, {.policy = policies[i], .frames = frames}, pessimal));
      }
    }
    const double bound = share_at_best(frames, rival);
    table.rows.push_back({rival});
    for (std::size_t i = 0; i < variants.size(); ++i) {
      const Estimate least = std::ranges::min(shares[i], {}, &Estimate::value);
      table.rows.back().push_back(estimate_cell(least));
      chart.series[i].points.push_back(estimate_point(static_cast<double>(rival), least));
      falls_short[i] = falls_short[i] || least.falls_short_of(bound);
      at_largest[i] = fmt::format("{} at k_off={}, where the bound is {:.2f}",
                                  estimate_cell(least).text, rival, bound);
    }
    table.rows.back().push_back(Cell::number(bound, 3));
    chart.series.back().points.push_back({static_cast<double>(rival), bound});
  }
  study.add(std::move(table));
  study.add(std::move(chart));

  study.claim(
      "random-mru does not reach (k_off-k+1)/k_off of the misses of pessimal with a larger pool",
      at_largest[0], falls_short[0]);
  study.claim(
      "Theorem 4: reservoir-mru reaches that share, with the probability (k_off-1)/(n-1) as "
      "printed",
      at_largest[1], !falls_short[1]);
  study.claim(
      "Theorem 4, if that probability is read as (k-1)/(n-1), which is reservoir-mru's default",
      at_largest[2], !falls_short[2]);
}

void reproduce_worst(Study& study) {
  study.add(Paragraph{
      "The aim here is to miss as often as possible, and the yardstick is pessimal, which evicts "
      "the page that is needed soonest."});
  defeat_deterministic_policies(study);
  limit_every_policy(study);
  compare_at_equal_sizes(study);
  compare_with_a_larger_rival(study);
}

}  // namespace

extern const Experiment worst_experiment{.name = "worst",
                                         .authors = "Agrawal and Fineman",
                                         .title = "The Worst Page-Replacement Policy",
                                         .run = reproduce_worst};

}  // namespace faultline::tools
