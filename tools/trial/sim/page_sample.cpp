#include "tools/trial/sim/page_sample.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "policies/base/random.hpp"
#include "policies/base/spec.hpp"
#include "policies/replacement/registry.hpp"
#include "policies/residency/stat_fields.hpp"
#include "tools/text/reject.hpp"
#include "tools/text/strings.hpp"

namespace faultline::tools {
namespace {

constexpr std::size_t fewest_trusted_frames = 100;
// Under these, new pages can take turns in a few frames however large the pool is. A sample has
// fewer pages take turns in as many frames, so it is no model of the whole.
constexpr std::string_view policies_that_do_not_scale = "lfu mfu mru random-mru sieve";

/// Uniform for any one page, and spread evenly over a block of neighbours. Those tend to be used
/// alike, so the sample gets its fair share of each part of memory.
std::uint64_t sampling_hash(PageId page) {
  constexpr PageId block_size = 1024;
  constexpr std::uint64_t golden_step = 0x9e3779b97f4a7c15;
  return mix64(page / block_size + golden_step) + page % block_size * golden_step;
}

/// The policy's spec for a pool of `to` frames instead of `from`.
std::string policy_resized(const std::string& policy, std::size_t from, std::size_t to) {
  const PolicyInfo* info = find_policy(policy);
  if (info == nullptr || info->in_frames.empty()) return policy;
  const std::string key = fmt::format("{}=", info->in_frames);
  std::vector<std::string> parts;
  for (const std::string_view part : split(policy, ':')) {
    const auto frames =
        part.starts_with(key) ? parse_unsigned(part.substr(key.size())) : std::nullopt;
    parts.push_back(frames ? key + std::to_string(*frames * to / from) : std::string(part));
  }
  return fmt::format("{}", fmt::join(parts, ":"));
}

std::uint64_t rounded_product(std::uint64_t count, double factor) {
  return static_cast<std::uint64_t>(std::round(static_cast<double>(count) * factor));
}

}  // namespace

PageSample::PageSample(const Trace& source, double share) : share_(share) {
  const auto threshold = static_cast<std::uint64_t>(std::ldexp(share, 64));
  std::vector<TraceEntry> accesses;
  std::uint64_t time = 0;
  source.for_each(
      [&](const TraceEntry& access) {
        for (PageId i = 0; i < access.pages; ++i, ++time) {
          if (sampling_hash(access.page + i) >= threshold) continue;
          if (times_.size() == max_held_references) {
            reject(
                "{}: a sample is held in memory, and its limit is {} references; give a smaller "
                "--sample",
                printable(source.name()), max_held_references);
          }
          accesses.push_back({access.page + i, 1, access.write});
          times_.push_back(time);
        }
      },
      [&](PageId freed) {
        if (sampling_hash(freed) < threshold) accesses.push_back(TraceEntry::freeing(freed));
      });
  if (times_.empty()) {
    reject("{}: none of its pages is in a sample of {:g}%; give a larger --sample, or none",
           printable(source.name()), 100 * share);
  }
  trace_ = std::make_unique<MemoryTrace>(source.name(), std::move(accesses));
  footprint_ = {time,
                std::min(time, rounded_product(footprint_of(*trace_).distinct_pages, 1 / share))};
}

void PageSample::check_setting(const Trial& trial) {
  if (trial.queue) {
    reject("--sample cannot estimate a queue: its requests would lose most of their neighbours");
  }
  if (trial.prefetch != "none") {
    reject("--sample cannot estimate --prefetch: the sample lacks most pages that it would load");
  }
  if (trial.track != "declared") {
    reject("--sample needs --track declared: which hits are seen depends on all the pages");
  }
}

std::size_t PageSample::frames_for(std::size_t frames) const {
  return rounded_product(frames, share_);
}

void PageSample::check(const Trial& trial) const {
  check_setting(trial);
  if (frames_for(trial.frames) == 0) {
    reject("{}: a pool of {} frames has none in a sample of {:g}%; give a larger --sample, or none",
           printable(trace_->name()), trial.frames, 100 * share_);
  }
  if (times_.back() < trial.warmup) {
    reject(
        "{}: a sample of {:g}% has no reference after the warm-up; give a larger --sample, or a "
        "shorter --warmup",
        printable(trace_->name()), 100 * share_);
  }
}

Trial PageSample::scaled_down(const Trial& trial) const {
  Trial small = trial;
  small.sample = 1;
  small.frames = frames_for(trial.frames);
  small.policy = policy_resized(trial.policy, trial.frames, small.frames);
  small.warmup =
      static_cast<std::uint64_t>(std::ranges::lower_bound(times_, trial.warmup) - times_.begin());
  return small;
}

// Counts are scaled by the share of the pages, not by that of the references, which swings with
// every hot page that is in or out. Those pages add hardly any misses.
Result PageSample::scaled_up(Result result, const Trial& trial) const {
  const std::uint64_t references = footprint_.references - trial.warmup;
  const auto scaled = [&](std::uint64_t count) {
    return std::min(references, rounded_product(count, 1 / share_));
  };
  for (const StatField& field : stat_fields) {
    std::uint64_t& count = result.stats.*field.member;
    count = field.is_level ? count * trial.frames / result.trial.frames : scaled(count);
  }
  result.stats.references = references;
  if (result.cold_misses) result.cold_misses = scaled(*result.cold_misses);
  result.trial = trial;
  return result;
}

std::vector<Result> PageSample::estimate(std::span<const Trial> trials,
                                         const Simulation& simulation) const {
  std::vector<Trial> small;
  for (const Trial& trial : trials) small.push_back(scaled_down(trial));
  std::vector<Result> results = simulation(small);
  for (std::size_t i = 0; i < results.size(); ++i) {
    results[i] = scaled_up(std::move(results[i]), trials[i]);
  }
  return results;
}

std::string estimate_in_words(const Trial& trial) {
  return fmt::format("estimated from {:g}% of the pages", 100 * trial.sample);
}

std::optional<std::string> warning_of_estimates(std::span<const Trial> trials) {
  std::set<std::string> misjudged;
  double trusted_from = 0;
  for (const Trial& trial : trials) {
    if (!trial.is_estimate()) continue;
    if (is_among(trial.policy, policies_that_do_not_scale)) misjudged.insert(trial.policy);
    if (rounded_product(trial.frames, trial.sample) < fewest_trusted_frames) {
      trusted_from = std::max(trusted_from, fewest_trusted_frames / trial.sample);
    }
  }
  std::vector<std::string> doubts;
  if (!misjudged.empty()) {
    doubts.push_back(
        fmt::format("a sample can misjudge the miss ratio of {} by many points, so check that "
                    "without --sample",
                    fmt::join(misjudged, ", ")));
  }
  if (trusted_from > 0) {
    doubts.push_back(fmt::format(
        "estimates for pools below {:.0f} frames are rough, since those have fewer than {} in the "
        "sample; give a larger --sample",
        trusted_from, fewest_trusted_frames));
  }
  if (doubts.empty()) return std::nullopt;
  return fmt::format("{}", fmt::join(doubts, ". Also, "));
}

}  // namespace faultline::tools
