#include "tools/trial/hidden_hits.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "policies/residency/tracking.hpp"
#include "tools/text/display.hpp"

namespace faultline::tools {
namespace {

/// A window of up to half the pool changes misses by about 1%.
constexpr std::uint64_t windows_in_trusted_pool = 2;

bool repeats_the_run(const Trial& trial, const recording::Origin& origin) {
  return trial.frames == origin.frames && trial.policy == origin.policy &&
         trial.seed == origin.seed && trial.prefetch == origin.prefetch && !trial.queue &&
         !trial.is_estimate();
}

}  // namespace

std::optional<std::string> warning_of_hidden_hits(const Trace& trace, std::span<const Trial> trials,
                                                  const std::optional<Footprint>& footprint) {
  const std::optional<recording::Origin> origin = trace.origin();
  if (!origin) return std::nullopt;
  using Mode = Tracking::Mode;
  const Tracking tracking = Tracking::parse(origin->tracking);
  if (tracking.mode == Mode::exact || tracking.mode == Mode::declared) return std::nullopt;
  const auto pages = [&] { return (footprint ? *footprint : footprint_of(trace)).distinct_pages; };
  const std::size_t window =
      tracking.window_size(origin->frames, tracking.is_percentage ? pages() : 0);
  const auto is_trusted = [&](const Trial& trial) {
    return repeats_the_run(trial, *origin) ||
           (tracking.mode == Mode::window && trial.frames / windows_in_trusted_pool >= window);
  };
  if (std::ranges::all_of(trials, is_trusted)) return std::nullopt;

  const std::string subject = fmt::format("{} was recorded with tracking {}",
                                          printable(trace.name()), tracking.to_string());
  if (tracking.mode == Mode::window) {
    return fmt::format(
        "{}, which hid the hits on the {} pages mapped last, so a pool below {} frames may show "
        "too few misses; record with a smaller --track window:N, or with exact",
        subject, window, window * windows_in_trusted_pool);
  }
  return fmt::format(
      "{}, which hid {} hits, so only its own setting ({}, {} frames, seed {}, prefetch {}) has "
      "true counts; record "
      "with --track window or exact",
      subject, tracking.mode == Mode::none ? "all" : "most",
      origin->policy.empty() ? "the program's policy" : printable(origin->policy), origin->frames,
      origin->seed, printable(origin->prefetch));
}

bool hidden_hits_depend_on_footprint(const Trace& trace) {
  const std::optional<recording::Origin> origin = trace.origin();
  return origin && Tracking::parse(origin->tracking).is_percentage;
}

}  // namespace faultline::tools
