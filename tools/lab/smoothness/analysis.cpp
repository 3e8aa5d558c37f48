#include "tools/lab/smoothness/analysis.hpp"

#include <algorithm>
#include <atomic>
#include <future>
#include <thread>

#include "policies/base/finally.hpp"
#include "policies/replacement/registry.hpp"
#include "policies/residency/residency.hpp"
#include "tools/lab/statistics.hpp"

namespace faultline::tools {
namespace {

// How many simulations of `cost` references the default effort pays for in the random trials. The
// search gets twice as many.
std::size_t affordable(std::size_t length, std::size_t cost, std::size_t least, std::size_t most) {
  const std::size_t work = std::clamp<std::size_t>(32 * length, 4'000'000, 16'000'000);
  return std::clamp(work / cost, least, most);
}

/// The original's misses under a range of seeds, against which edits are measured seed by seed.
class Baseline {
 public:
  Baseline(std::span<const PageId> pages, const Perturbation& asked, std::uint64_t first_seed,
           std::size_t runs)
      : pages_(pages), asked_(&asked), first_seed_(first_seed), runs_(runs), misses_(by_seed({})) {}

  [[nodiscard]] const std::vector<double>& misses() const { return misses_; }
  [[nodiscard]] std::vector<double> extra_misses(const Edits& edits) const {
    std::vector<double> extra = by_seed(edits);
    std::ranges::transform(extra, misses_, extra.begin(), std::minus<>{});
    return extra;
  }

 private:
  [[nodiscard]] std::vector<double> by_seed(const Edits& edits) const {
    const Pages pages = edited(pages_, edits);
    std::vector<double> misses(runs_);
    for (std::size_t run = 0; run < runs_; ++run) {
      misses[run] = static_cast<double>(coupled_misses(pages, edits, first_seed_ + run));
    }
    return misses;
  }

  // Each reference has draws of its own, the same with and without edits. That leaves the policy's
  // chances as they are, but lets the two runs fall back into step, so their difference is quiet.
  [[nodiscard]] std::uint64_t coupled_misses(const Pages& pages, const Edits& edits,
                                             std::uint64_t seed) const {
    if (pages.empty()) return 0;  // An offline policy would take it for a missing trace.
    Residency pool(
        {.frames = asked_->frames, .policy = asked_->policy, .seed = seed, .future = pages});
    const std::uint64_t stream = mix64(seed + 1);
    auto page = pages.begin();
    const auto touch_next = [&](std::uint64_t draws) {
      pool.reseed(stream + draws);
      pool.touch(*page++, false);
    };
    auto edit = edits.begin();
    for (std::size_t position = 0; position < pages_.size(); ++position) {
      if (edit != edits.end() && edit->position == position) {
        const EditKind kind = (edit++)->kind;
        if (kind == EditKind::deletion) continue;
        if (kind == EditKind::insertion) touch_next(2 * position + 1);
      }
      touch_next(2 * position);
    }
    return pool.stats().misses;
  }

  std::span<const PageId> pages_;
  const Perturbation* asked_;
  std::uint64_t first_seed_;
  std::size_t runs_;
  std::vector<double> misses_;
};

bool depends_on_seed(std::span<const PageId> pages, const Perturbation& asked) {
  if (const PolicyInfo* info = find_policy(asked.policy)) return info->randomised;
  // A plug-in does not say.
  const Baseline probe(pages, asked, asked.seed, 8);
  return std::ranges::min(probe.misses()) != std::ranges::max(probe.misses());
}

void choose_effort(Perturbation& asked, std::size_t length, bool randomised) {
  asked.runs = randomised ? asked.runs.value_or(affordable(length, 100 * length, 4, 100)) : 1;
  const std::size_t cost = length * *asked.runs;
  asked.trials = asked.trials.value_or(affordable(length, cost, 4, 200));
  asked.search_steps = asked.search_steps.value_or(2 * affordable(length, cost, 4, 1000));
}

}  // namespace

std::uint64_t misses_on(std::span<const PageId> pages, const std::string& policy,
                        std::size_t frames, std::uint64_t seed) {
  Residency pool({.frames = frames, .policy = policy, .seed = seed, .future = pages});
  for (const PageId page : pages) pool.touch(page, false);
  return pool.stats().misses;
}

Estimate Estimate::of(std::span<const double> samples) {
  return {mean_of(samples), samples.size() > 1 ? margin_of_error(samples) : 0};
}

Sensitivity analyse(std::span<const PageId> pages, Perturbation asked) {
  choose_effort(asked, pages.size(), depends_on_seed(pages, asked));
  const std::size_t runs = *asked.runs;
  const Baseline baseline(pages, asked, asked.seed, runs);
  EditSource source(pages, asked.frames, asked.kinds, asked.seed);
  Sensitivity found{.asked = asked,
                    .bound = smoothness_bound(asked.policy, asked.frames, asked.delta)};

  // Ties are taken, so that the search can cross level ground.
  const auto keep_if_worst = [&](Edits edits, double extra) {
    if (!found.worst_edits.empty() && extra < found.worst.value) return;
    found.worst = {extra};
    found.worst_edits = std::move(edits);
  };

  std::vector<double> by_trial;
  std::vector<double> by_seed(runs);
  while (by_trial.size() < *asked.trials) {
    Edits edits = source.draw(asked.delta);
    const std::vector<double> extra = baseline.extra_misses(edits);
    for (std::size_t run = 0; run < runs; ++run) {
      by_seed[run] += extra[run] / static_cast<double>(*asked.trials);
    }
    by_trial.push_back(mean_of(extra));
    keep_if_worst(std::move(edits), by_trial.back());
  }
  found.random_mean = {mean_of(by_trial), Estimate::of(by_seed).margin};

  for (std::size_t step = 0; step < *asked.search_steps; ++step) {
    Edits edits = source.vary(found.worst_edits);
    const double extra = mean_of(baseline.extra_misses(edits));
    keep_if_worst(std::move(edits), extra);
  }

  if (runs == 1) {
    found.misses = Estimate::of(baseline.misses());
    found.random_least = std::ranges::min(by_trial);
    found.random_most = std::ranges::max(by_trial);
  } else {
    // The search has also selected for luck with its seeds, which fresh ones do not repeat.
    const std::size_t fresh_runs =
        std::max(4 * runs, affordable(pages.size(), 4 * pages.size(), 1, 1000));
    const Baseline fresh(pages, asked, asked.seed + runs, fresh_runs);
    found.misses = Estimate::of(fresh.misses());
    found.worst = Estimate::of(fresh.extra_misses(found.worst_edits));
  }
  return found;
}

std::vector<Sensitivity> analyse_all(std::span<const PageId> pages,
                                     std::span<const Perturbation> all,
                                     const std::function<void(std::size_t)>& on_progress) {
  std::vector<Sensitivity> results(all.size());
  std::atomic<std::size_t> next = 0;
  std::atomic<std::size_t> done = 0;
  const auto work = [&] {
    const Finally stop_the_others([&] { next = all.size(); });
    for (std::size_t i = next++; i < all.size(); i = next++) {
      results[i] = analyse(pages, all[i]);
      on_progress(++done);
    }
  };
  const std::size_t cores = std::max(1U, std::thread::hardware_concurrency());
  std::vector<std::future<void>> workers(std::min(cores, all.size()));
  for (auto& worker : workers) worker = std::async(std::launch::async, work);
  for (auto& worker : workers) worker.get();
  return results;
}

}  // namespace faultline::tools
