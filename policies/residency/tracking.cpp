#include "policies/residency/tracking.hpp"

#include <algorithm>
#include <array>

#include "policies/base/spec.hpp"

namespace faultline {
namespace {

// In the order of Tracking::Mode.
constexpr std::array<std::string_view, 6> mode_names{"auto",   "declared", "exact",
                                                     "window", "adaptive", "none"};
constexpr std::string_view sized_window = "window:";

}  // namespace

Tracking Tracking::parse(std::string_view text) {
  if (const auto* name = std::ranges::find(mode_names, text); name != mode_names.end()) {
    return {static_cast<Mode>(name - mode_names.begin())};
  }
  if (text.starts_with(sized_window)) {
    const auto pages = parse_unsigned(text.substr(sized_window.size()));
    if (pages && *pages > 0) return {Mode::window, *pages};
  }
  throw Error(
      ErrorKind::invalid_argument,
      "unknown tracking \"" + std::string(text) +
          "\"; choose from declared, exact, window, window:N (N at least 1), adaptive, none");
}

std::vector<std::string> Tracking::explicit_modes() {
  return {mode_names.begin() + 1, mode_names.end()};
}

std::string Tracking::to_string() const {
  if (mode == Mode::window && window > 0) return std::string(sized_window) + std::to_string(window);
  return std::string(mode_names.at(static_cast<std::size_t>(mode)));
}

}  // namespace faultline
