#include "tools/report/series_look.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <set>

#include "policies/base/random.hpp"
#include "policies/replacement/plugin.hpp"
#include "policies/replacement/registry.hpp"
#include "policies/scheduling/registry.hpp"

namespace faultline::tools {
namespace {

// Okabe and Ito's colours for colour-blind readers, less their faint yellow and the optimum's
// black. Then Tol's indigo, wine and olive, a grey and a brown.
constexpr std::array colours{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9",
                             "#332288", "#882255", "#999933", "#888888", "#8c510a"};
constexpr std::array dashes{"none", "8 3", "2 3", "9 3 2 3"};
constexpr std::array markers{
    "m-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0z",  // circle
    "m-3.2-3.2h6.4v6.4h-6.4z",                       // square
    "m0-4.6l4.2 7.4h-8.4z",                          // triangle
    "m0-4.6l4.2 4.6l-4.2 4.6l-4.2-4.6z",             // diamond
    "m0 4.6l4.2-7.4h-8.4z",                          // inverted triangle
};
// The lists' lengths share no factor, so markers and dashes pair up in twenty ways. The next twenty
// have the opposite filling.
constexpr std::size_t pairings = markers.size() * dashes.size();
constexpr std::size_t shape_count = 2 * pairings;

// A name's place here is its style. Each row goes through the colours once, and names that are
// often drawn together stand in different columns.
// clang-format off
constexpr std::array<std::string_view, 37> styled_names{
    "lru", "fifo", "forecast", "lrue", "arc", "lirs", "s3fifo", "sieve", "clock", "random", "linux",
    "in-order", "mru", "mark", "partition", "equitable", "lru-random", "smoothed-lru", "eoa", "fwf", "mfu", "access-graph",
    "pessimal", "srri", "partial-lru", "shift", "marking", "revised-marking", "srri-offline", "2q", "clock-pro", "wtinylfu", "lfu",
    "direct-mapped", "random-mru", "reservoir-mru", "mglru"};
// clang-format on

/// The policy or scheduler that a label starts with, whichever way it is spelt; empty for none.
std::string_view policy_in(std::string_view label) {
  const std::string_view spec = label.substr(0, label.find_first_of(":,"));
  if (Plugin::is_named_by(spec)) return spec.substr(spec.rfind('/') + 1);
  const std::string_view word = spec.substr(0, spec.find(" ("));
  if (const PolicyInfo* policy = builtin_policies().find(word)) return policy->name;
  if (const SchedulerInfo* scheduler = builtin_schedulers().find(word)) return scheduler->name;
  return {};
}

std::size_t style_of(std::string_view policy) {
  const auto* listed = std::ranges::find(styled_names, policy);
  if (listed != styled_names.end()) return static_cast<std::size_t>(listed - styled_names.begin());
  std::uint64_t hash = 0;
  for (const char letter : policy) hash = mix64(hash + static_cast<unsigned char>(letter));
  return hash % (colours.size() * shape_count);
}

SeriesLook look_with(std::string_view colour, std::size_t shape) {
  return {.colour = colour,
          .dashes = dashes[shape % dashes.size()],
          .marker = markers[shape % markers.size()],
          .hollow = (shape / markers.size() + shape / pairings) % 2 == 1};
}

}  // namespace

std::optional<std::string_view> colour_of_policy(std::string_view label) {
  const std::string_view policy = policy_in(label);
  if (policy.empty()) return std::nullopt;
  return policy == "min" ? "#000" : colours[style_of(policy) % colours.size()];
}

std::vector<SeriesLook> looks_of(std::span<const Series> all) {
  // Plain names choose first, so that variants take what is left. Going by name makes the looks
  // independent of the order of the series.
  std::multimap<std::pair<bool, std::string_view>, std::size_t> turns;
  std::vector<SeriesLook> looks(all.size());
  for (std::size_t i = 0; i < all.size(); ++i) {
    const std::string& name = all[i].name;
    if (all[i].role == SeriesRole::floor) {
      looks[i] = {"#000", "none", "m-2-2h4v4h-4z"};
    } else if (all[i].role == SeriesRole::bound) {
      looks[i] = {"#444", "5 5", ""};
    } else {
      turns.emplace(std::pair(policy_in(name) != name, std::string_view(name)), i);
    }
  }
  std::set<std::size_t> taken;
  for (const auto& [turn, i] : turns) {
    const std::string_view policy = policy_in(all[i].name);
    std::size_t shape = (policy.empty() ? i : style_of(policy)) % shape_count;
    if (taken.size() == shape_count) taken.clear();
    while (!taken.insert(shape).second) shape = (shape + 1) % shape_count;
    looks[i] =
        look_with(colour_of_policy(all[i].name).value_or(colours[i % colours.size()]), shape);
  }
  return looks;
}

}  // namespace faultline::tools
