#include "tools/lab/compare/answer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "policies/replacement/registry.hpp"
#include "policies/scheduling/registry.hpp"
#include "tools/lab/statistics.hpp"

namespace faultline::tools {
namespace {

/// A figure of which less is better, and how far chance may have moved it.
struct Score {
  double value = 0;
  double noise = 0;  ///< NaN if chance has a part, and there is only one run to show it.
};

struct Criterion {
  std::optional<Score> (*score_of)(const ComparisonRow&);
  const char* wins;
  const char* tie;
  const char* less;
  const char* more;
  const char* noise;
};

double above_zero(double misses) { return std::max(misses, no_misses); }

// Stored results may name a plug-in, which must not be loaded, or something unknown here.
std::string_view name_in(std::string_view spec) { return spec.substr(0, spec.find(':')); }

std::optional<Score> misses_score(const ComparisonRow& row) {
  const PolicyInfo* policy = builtin_policies().find(name_in(row.first().trial.policy));
  const bool randomised = policy != nullptr && policy->randomised;
  return Score{above_zero(row.misses), std::isnan(row.margin) && !randomised ? 0 : row.margin};
}

std::optional<Score> time_score(const ComparisonRow& row) {
  if (!row.timing || row.timing->median_seconds <= 0) return std::nullopt;
  const double spread = (row.timing->range.high - row.timing->range.low) / 2;
  return Score{row.timing->median_seconds, row.runs.size() > 1 ? spread : NAN};
}

constexpr Criterion by_misses{.score_of = misses_score,
                              .wins = "wins",
                              .tie = "tie for the fewest misses",
                              .less = "fewer misses",
                              .more = "more misses",
                              .noise = "the seeds' noise"};

constexpr Criterion by_time{.score_of = time_score,
                            .wins = "wins on time",
                            .tie = "tie for the least time",
                            .less = "less time",
                            .more = "more time",
                            .noise = "the spread of the runs"};

bool knows_the_future(const Trial& trial) {
  const PolicyInfo* policy = builtin_policies().find(name_in(trial.policy));
  const SchedulerInfo* scheduler =
      trial.queue ? builtin_schedulers().find(name_in(trial.queue->scheduler)) : nullptr;
  return trial.rehearsal || (policy != nullptr && policy->offline) ||
         (scheduler != nullptr && scheduler->sight == Sight::everything);
}

/// One trace at one pool size.
struct Heat {
  Baselines baselines;
  std::map<std::string, Score> scores;
};

struct Entrant {
  std::string name;
  Score mean;  ///< Geometric, over the heats.
  std::size_t heats_won = 0;
};

/// Only the heats that every entrant ran count, since one would otherwise win by skipping the
/// small pools.
struct Contest {
  std::vector<Heat> heats;
  std::size_t heats_left_out = 0;
  bool has_warmup = false;
  std::vector<Entrant> entrants;  ///< The best first; none if there are no heats.
};

/// "srri (lookahead 8)", since a label's comma would be taken for the sentence's.
std::string in_a_sentence(const std::string& label) {
  const std::size_t comma = label.find(", ");
  if (comma == std::string::npos) return label;
  return fmt::format("{} ({})", label.substr(0, comma), label.substr(comma + 2));
}

Entrant entrant_in(std::span<const Heat> heats, const std::string& name) {
  Entrant entrant{in_a_sentence(name), {}};
  std::vector<double> logs;
  double variance = 0;
  for (const Heat& heat : heats) {
    const Score own = heat.scores.at(name);
    logs.push_back(std::log(own.value));
    variance += std::pow(own.noise / own.value, 2);
    const auto is_better = [&](const auto& other) { return other.second.value < own.value; };
    if (std::ranges::none_of(heat.scores, is_better)) ++entrant.heats_won;
  }
  entrant.mean.value = std::exp(mean_of(logs));
  entrant.mean.noise = entrant.mean.value * std::sqrt(variance) / static_cast<double>(heats.size());
  return entrant;
}

Contest contest_in(std::span<const TraceComparison> traces, const Criterion& criterion) {
  Contest contest;
  std::set<std::string> names;
  for (const TraceComparison& trace : traces) {
    std::map<std::size_t, Heat> by_size;
    for (const ComparisonRow& row : trace.rows) {
      const auto score = criterion.score_of(row);
      if (!score || knows_the_future(row.first().trial)) continue;
      names.insert(row.label.name);
      contest.has_warmup = contest.has_warmup || row.first().trial.warmup > 0;
      by_size[row.frames].baselines = row.baselines;
      by_size[row.frames].scores[row.label.name] = *score;
    }
    for (auto& [frames, heat] : by_size) contest.heats.push_back(std::move(heat));
  }
  contest.heats_left_out = std::erase_if(
      contest.heats, [&](const Heat& heat) { return heat.scores.size() < names.size(); });
  if (contest.heats.empty()) return contest;
  for (const std::string& name : names) contest.entrants.push_back(entrant_in(contest.heats, name));
  std::ranges::stable_sort(contest.entrants, {}, [](const Entrant& one) { return one.mean.value; });
  return contest;
}

/// The geometric mean of a baseline's misses; NaN unless every heat has it.
double baseline_in(const Contest& contest, std::optional<std::uint64_t> Baselines::*which) {
  std::vector<double> logs;
  for (const Heat& heat : contest.heats) {
    const std::optional<std::uint64_t>& misses = heat.baselines.*which;
    logs.push_back(misses ? std::log(above_zero(static_cast<double>(*misses))) : NAN);
  }
  return std::exp(mean_of(logs));
}

/// "12.5% fewer misses than lru"
std::string difference_from(const Criterion& criterion, double own, double other,
                            std::string_view name) {
  const double percent = 100 * std::abs(own / other - 1);
  return fmt::format("{} {} than {}",
                     percent < 0.05 ? "under 0.1%" : fmt::format("{:.1f}%", percent),
                     own < other ? criterion.less : criterion.more, name);
}

/// "arc, fifo and lru". Requires a name.
std::string listed(std::span<const std::string> names) {
  if (names.size() == 1) return names.front();
  return fmt::format("{} and {}", fmt::join(names.first(names.size() - 1), ", "), names.back());
}

using Sentences = std::vector<std::string>;

/// The winner against the runner-up and against `lru`, which is that policy's score or NaN.
Sentences leads_in(const Contest& contest, const Criterion& criterion, std::size_t winners,
                   double lru) {
  const Score first = contest.entrants.front().mean;
  Sentences leads;
  if (winners < contest.entrants.size()) {
    const auto& [name, second, heats_won] = contest.entrants[winners];
    leads.push_back(
        difference_from(criterion, first.value, second.value, "the runner-up, " + name));
    const double noise = std::hypot(first.noise, second.noise);
    if (std::isnan(noise)) {
      leads.back() += " (from a single run, so it may be chance)";
    } else if (second.value - first.value < noise) {
      leads.back() += fmt::format(" (a lead within {})", criterion.noise);
    }
    if (lru == second.value) return leads;
  }
  if (!std::isnan(lru) && lru != first.value) {
    // A name leaves out the settings that all runs share, such as a prefetcher. The baseline has
    // none.
    const bool has_namesake = std::ranges::any_of(contest.entrants, [&](const Entrant& one) {
      return one.name == "lru" && one.mean.value != lru;
    });
    leads.push_back(
        difference_from(criterion, first.value, lru, has_namesake ? "plain lru" : "lru"));
  }
  return leads;
}

/// `lru` and `min` are those policies' scores, or NaN.
Sentences outcome_of(const Contest& contest, const Criterion& criterion, double lru, double min) {
  if (contest.entrants.empty()) return {};
  const Entrant& first = contest.entrants.front();
  std::vector<std::string> winners;
  for (const Entrant& entrant : contest.entrants) {
    if (entrant.mean.value == first.mean.value) winners.push_back(entrant.name);
  }
  const bool tied = winners.size() > 1;
  const Sentences leads = leads_in(contest, criterion, winners.size(), lru);
  Sentences sentences;
  if (contest.entrants.size() > 1) {
    sentences.push_back(fmt::format("{} {}{}{}.", listed(winners),
                                    tied ? criterion.tie : criterion.wins,
                                    leads.empty() ? "" : ": ", fmt::join(leads, "; ")));
  } else if (!leads.empty()) {
    sentences.push_back(fmt::format("{} has {}.", first.name, leads.front()));
  }
  if (!std::isnan(min)) {
    const std::string pronoun = tied ? "Each" : "It";
    const bool beats_min = contest.has_warmup && first.mean.value < min;
    sentences.push_back(
        fmt::format("{} has {:.3f} times the misses of min, which knows the future{}.",
                    sentences.empty() ? first.name : pronoun, first.mean.value / min,
                    beats_min ? " but is optimal only if the warm-up counts too" : ""));
  }
  if (!sentences.empty() && contest.heats.size() > 1) {
    const bool has_one_winner = !tied && contest.entrants.size() > 1;
    sentences.push_back(fmt::format(
        "These are geometric means over {} pools{}.", contest.heats.size(),
        has_one_winner
            ? fmt::format(", and {} is unbeaten in {} of them", first.name, first.heats_won)
            : ""));
  }
  return sentences;
}

/// Whether some ratio of misses sets a count of 0 against one that is not.
bool has_ratio_with_zero(const Heat& heat) {
  std::vector<double> counts;
  for (const auto& [name, score] : heat.scores) counts.push_back(score.value);
  for (const auto& baseline : {heat.baselines.min, heat.baselines.lru}) {
    if (baseline) counts.push_back(above_zero(static_cast<double>(*baseline)));
  }
  return std::ranges::min(counts) == no_misses && std::ranges::max(counts) > no_misses;
}

void add_paragraph(std::vector<std::string>& answer, const Contest& contest, Sentences sentences) {
  if (contest.heats_left_out > 0) {
    sentences.push_back(contest.heats.empty()
                            ? "No winner can be named, since no pool was run under every policy."
                            : fmt::format("Pools that some policy lacks are left out: {} of {}.",
                                          contest.heats_left_out,
                                          contest.heats_left_out + contest.heats.size()));
  }
  if (!sentences.empty()) answer.push_back(fmt::format("{}", fmt::join(sentences, " ")));
}

}  // namespace

std::vector<std::string> answer_for(std::span<const TraceComparison> traces) {
  std::vector<std::string> answer;
  if (!std::ranges::all_of(traces, &TraceComparison::is_of_program)) {
    const Contest counted = contest_in(traces, by_misses);
    Sentences outcome = outcome_of(counted, by_misses, baseline_in(counted, &Baselines::lru),
                                   baseline_in(counted, &Baselines::min));
    if (!outcome.empty() && std::ranges::any_of(traces, &TraceComparison::is_estimate)) {
      outcome.front().insert(0, "As estimated from a sample, ");
    }
    if (!outcome.empty() && std::ranges::any_of(counted.heats, has_ratio_with_zero)) {
      outcome.push_back(fmt::format("These figures take a count of 0 as {}.", no_misses));
    }
    add_paragraph(answer, counted, std::move(outcome));
  }
  const Contest timed = contest_in(traces, by_time);
  const auto lru = std::ranges::find(timed.entrants, "lru", &Entrant::name);
  add_paragraph(
      answer, timed,
      outcome_of(timed, by_time, lru != timed.entrants.end() ? lru->mean.value : NAN, NAN));
  return answer;
}

}  // namespace faultline::tools
