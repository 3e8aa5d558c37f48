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
    const bool is_percentage = text.ends_with('%');
    const auto pages = parse_unsigned(
        text.substr(0, text.size() - (is_percentage ? 1 : 0)).substr(sized_window.size()));
    if (pages && *pages > 0 && (!is_percentage || *pages <= 100)) {
      return {Mode::window, *pages, is_percentage};
    }
  }
  throw Error(ErrorKind::invalid_argument, "unknown tracking \"" + std::string(text) +
                                               "\"; choose from declared, exact, window, window:N "
                                               "(N at least 1), window:P%, adaptive, none");
}

std::size_t Tracking::window_size(std::size_t frames, std::size_t resident) const {
  // With fewer, the loops of a program's start-up would trap at every turn.
  constexpr std::size_t fewest_of_a_percentage = 64;
  if (mode == Mode::exact) return 1;
  if (!is_percentage) return window > 0 ? window : std::max<std::size_t>(1, frames / 4);
  const std::size_t fewest = std::min(fewest_of_a_percentage, frames * window / 100);
  return std::max({std::size_t{1}, fewest, std::min(frames, resident) * window / 100});
}

std::vector<std::string> Tracking::explicit_modes() {
  return {mode_names.begin() + 1, mode_names.end()};
}

std::string Tracking::to_string() const {
  if (mode == Mode::window && window > 0) {
    return std::string(sized_window) + std::to_string(window) + (is_percentage ? "%" : "");
  }
  return std::string(mode_names.at(static_cast<std::size_t>(mode)));
}

}  // namespace faultline
