#include "tools/report/series_look.hpp"

#include <array>

namespace faultline::tools {
namespace {

// Okabe and Ito's colours for colour-blind readers. Their yellow is too faint on white and their
// black is the floor's, so Tol's indigo makes the seventh.
constexpr std::array colours{"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                             "#e69f00", "#56b4e9", "#332288"};
constexpr std::array dashes{"none", "8 3", "2 3", "9 3 2 3"};
constexpr std::array markers{
    "m-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0z",  // circle
    "m-3.2-3.2h6.4v6.4h-6.4z",                       // square
    "m0-4.6l4.2 7.4h-8.4z",                          // triangle
    "m0-4.6l4.2 4.6l-4.2 4.6l-4.2-4.6z",             // diamond
    "m0 4.6l4.2-7.4h-8.4z",                          // inverted triangle
};

}  // namespace

SeriesLook look_of(const Series& series, std::size_t position) {
  if (series.role == SeriesRole::floor) return {"#000", "none", "m-2-2h4v4h-4z"};
  const std::size_t style = series.style.value_or(position);
  const char* colour = colours[style % colours.size()];
  if (series.role == SeriesRole::bound) return {colour, "5 5", ""};
  // The lists' lengths share no factor, so markers and dashes pair up in twenty ways. The next
  // twenty have the opposite filling.
  const std::size_t lap = style / (markers.size() * dashes.size());
  return {.colour = colour,
          .dashes = dashes[style % dashes.size()],
          .marker = markers[style % markers.size()],
          .hollow = (style / markers.size() + lap) % 2 == 1};
}

}  // namespace faultline::tools
