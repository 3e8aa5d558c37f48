// How many more misses a policy has once its trace is edited.
#pragma once

#include <optional>

#include "tools/lab/smoothness/bounds.hpp"
#include "tools/lab/smoothness/edits.hpp"

namespace faultline::tools {

/// Simulated from an empty pool, with every reference seen. Throws Error for a bad policy.
std::uint64_t misses_on(std::span<const PageId> pages, const std::string& policy,
                        std::size_t frames, std::uint64_t seed = 1);

/// A count, or a mean over seeds.
struct Estimate {
  double value = 0;
  double margin = 0;  ///< Half the width of its 95% confidence interval; 0 if it is exact.

  static Estimate of(std::span<const double> samples);
  /// Whether it is above `limit` by more than chance explains. Since many estimates are held
  /// against tight bounds, that takes twice the margin: about four standard errors.
  [[nodiscard]] bool exceeds(double limit) const { return value - 2 * margin > limit + 1e-9; }
  [[nodiscard]] bool falls_short_of(double limit) const {
    return value + 2 * margin < limit - 1e-9;
  }
};

struct Perturbation {
  std::string policy;
  std::size_t frames = 0;
  std::size_t delta = 1;  ///< At most the trace's length.
  std::vector<EditKind> kinds{EditKind::insertion, EditKind::deletion, EditKind::substitution};
  std::uint64_t seed = 1;
  /// Each that is unset is chosen from the trace's length, so that the work stays about the same.
  std::optional<std::size_t> trials{};        ///< Sets of random edits; at least 1.
  std::optional<std::size_t> search_steps{};  ///< Of hill climbing, from the worst of those.
  std::optional<std::size_t> runs{};          ///< Seeds for each, if randomised; at least 2.
};

struct Sensitivity {
  Perturbation asked;  ///< With the effort filled in; `runs` is 1 for a deterministic policy.
  Estimate misses{};   ///< On the original.
  Estimate random_mean{};
  /// The range over the random trials. For a randomised policy it would show only noise.
  std::optional<double> random_least{};
  std::optional<double> random_most{};
  /// For a randomised policy, measured afresh with seeds that the search has not seen.
  Estimate worst{};
  Edits worst_edits{};
  std::optional<SmoothnessBound> bound{};

  /// These require a bound.
  [[nodiscard]] double extra_allowed() const { return bound->extra_allowed(misses.value); }
  [[nodiscard]] bool within_bound() const { return !worst.exceeds(extra_allowed()); }
};

Sensitivity analyse(std::span<const PageId> pages, Perturbation asked);

/// On all cores, with results in order. Any thread may call `on_progress` with the number done.
std::vector<Sensitivity> analyse_all(std::span<const PageId> pages,
                                     std::span<const Perturbation> all,
                                     const std::function<void(std::size_t)>& on_progress);

}  // namespace faultline::tools
