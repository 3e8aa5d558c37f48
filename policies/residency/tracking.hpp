#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace faultline {

/// How hits are seen; docs/architecture.md describes the modes.
struct Tracking {
  enum class Mode { automatic, declared, exact, window, adaptive, none };

  Mode mode = Mode::automatic;
  /// Pages that stay mapped under `window`; 0 is a quarter of the pool.
  std::size_t window = 0;
  /// The window is so many per cent of the most pages that have been resident.
  bool is_percentage = false;

  /// Reads `auto`, `declared`, `exact`, `window[:N[%]]`, `adaptive` or `none`; throws Error
  /// otherwise.
  static Tracking parse(std::string_view text);
  /// The names of all modes but `auto`.
  static std::vector<std::string> explicit_modes();
  [[nodiscard]] std::string to_string() const;
  /// The pages that stay mapped under `exact` or `window`, once `resident` have been in the pool.
  [[nodiscard]] std::size_t window_size(std::size_t frames, std::size_t resident) const;
  /// Whether resident pages are taken out of the page table so that their next touch traps.
  [[nodiscard]] bool hides_pages() const {
    return mode == Mode::exact || mode == Mode::window || mode == Mode::adaptive;
  }
};

}  // namespace faultline
