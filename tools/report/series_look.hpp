#pragma once

#include <span>
#include <string_view>

#include "tools/report/chart.hpp"

namespace faultline::tools {

/// How a series is told from the others, in colour and without it.
struct SeriesLook {
  std::string_view colour;
  std::string_view dashes;  ///< A value of `stroke-dasharray`.
  std::string_view marker;  ///< Path commands relative to the marker's centre, or none.
  bool hollow = false;
};

/// The colour that a policy or scheduler has in every chart, given a label that starts with its
/// name, such as "lrue:context=3, track window". Nothing for any other label.
std::optional<std::string_view> colour_of_policy(std::string_view label);

/// A look for each series of one chart. Up to 40 differ in more than colour.
std::vector<SeriesLook> looks_of(std::span<const Series> all);

}  // namespace faultline::tools
