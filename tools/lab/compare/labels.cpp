#include "tools/lab/compare/labels.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "tools/text/quantity.hpp"

namespace faultline::tools {
namespace {

enum class Setting {
  policy,
  rehearsal,
  mode,
  depth,
  read_ahead,
  prefetch,
  track,
  delivery,
  store,
  store_latency,
  exit_status,
  machine
};

/// In words, which are empty for a default. A setting that does not apply is absent.
using Settings = std::map<Setting, std::string>;

bool is_scheduled(const Trial& trial) {
  return trial.queue && trial.queue->scheduler != "in-order";
}

std::string depth_in_words(const std::optional<QueueSetting>& queue) {
  if (!queue) return "";
  if (const auto& timed = queue->arrivals) {
    const TimedArrivals usual;
    if (timed->hit_cost == usual.hit_cost && timed->miss_cost == usual.miss_cost) {
      return fmt::format("arrival rate {}", timed->rate);
    }
    return fmt::format("arrival rate {}, costs {}/{}", timed->rate, timed->hit_cost,
                       timed->miss_cost);
  }
  return queue->lookahead > 0 ? fmt::format("lookahead {}", queue->lookahead) : "";
}

Settings settings_of(const Measurement& run, bool name_windows) {
  const Trial& trial = run.result.trial;
  const std::string track =
      name_windows ? trial.track : trial.track.substr(0, trial.track.find(':'));
  Settings settings{{Setting::mode, run.result.real ? "real faults" : "simulated"},
                    {Setting::depth, depth_in_words(trial.queue)},
                    {Setting::prefetch,
                     trial.prefetch == "none" ? "" : fmt::format("prefetch {}", trial.prefetch)},
                    {Setting::track, track == "declared" ? "" : fmt::format("track {}", track)}};
  if (is_scheduled(trial)) settings[Setting::policy] = fmt::format("policy {}", trial.policy);
  if (trial.queue) settings[Setting::read_ahead] = trial.queue->prefetch ? "" : "no read-ahead";
  if (!run.result.real) return settings;

  settings[Setting::rehearsal] = !trial.rehearsal               ? ""
                                 : trial.rehearsal->reads_ahead ? "rehearsed"
                                                                : "rehearsed without read-ahead";
  if (run.program) {
    const int status = run.program->exit_status;
    settings[Setting::exit_status] = status != 0 ? fmt::format("exit status {}", status) : "";
    // Whether hits are watched follows from the policy, unless the user has chosen.
    if (track == "adaptive" || track == "none") settings[Setting::track] = "";
  }
  const RealSetting& real = trial.real;
  const double latency = std::chrono::duration<double>(real.latency).count();
  settings[Setting::delivery] = fmt::format("{} delivery", real.delivery);
  settings[Setting::store] = fmt::format("{}{} store", real.direct ? "direct " : "",
                                         real.store.empty() ? "file" : real.store);
  settings[Setting::store_latency] = latency > 0 ? format_seconds(latency) + " latency" : "";
  if (run.origin) settings[Setting::machine] = run.origin->machine;
  return settings;
}

/// A window's size follows the pool's by default, and naming it would then break each curve into
/// points. So it is named only if a pool size was tried with two.
bool windows_differ(std::span<const Measurement* const> runs) {
  std::map<std::size_t, std::string> by_frames;
  return std::ranges::any_of(runs, [&](const Measurement* run) {
    const Trial& trial = run->result.trial;
    return trial.track.starts_with("window") &&
           by_frames.try_emplace(trial.frames, trial.track).first->second != trial.track;
  });
}

void append_words(std::string& list, const std::string& words) {
  if (!list.empty() && !words.empty()) list += ", ";
  list += words;
}

}  // namespace

Labels label_runs(std::span<const Measurement* const> runs) {
  const bool name_windows = windows_differ(runs);
  std::map<Setting, std::set<std::string>> variants;
  for (const Measurement* run : runs) {
    for (auto& [setting, words] : settings_of(*run, name_windows)) variants[setting].insert(words);
  }

  Labels labels;
  for (const auto& [setting, words] : variants) {
    if (words.size() > 1 || setting == Setting::policy || setting == Setting::rehearsal ||
        setting == Setting::machine)
      continue;
    append_words(labels.shared, *words.begin());
  }
  for (const Measurement* run : runs) {
    const Trial& trial = run->result.trial;
    const std::string& head = is_scheduled(trial) ? trial.queue->scheduler : trial.policy;
    Label label{head, head};
    for (const auto& [setting, words] : settings_of(*run, name_windows)) {
      if (variants[setting].size() == 1 && setting != Setting::rehearsal) continue;
      append_words(label.name, words);
      if (setting != Setting::depth) append_words(label.family, words);
    }
    labels.of_runs.push_back(std::move(label));
  }
  return labels;
}

}  // namespace faultline::tools
