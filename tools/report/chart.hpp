// Charts as plain data, and their drawing as SVG that needs no script, font or style sheet.
// Every string is text: it is escaped when drawn.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace faultline::tools {

struct Axis {
  std::string label;  ///< With its unit: "Pool size (frames)".
  bool log = false;   ///< Leaves out points that are not positive.
  /// The axis always covers the data, and these values too if they are set.
  std::optional<double> from{};
  std::optional<double> to{};
};

struct Interval {
  double low = 0;
  double high = 0;
};

/// A point that is not finite is left out.
struct Point {
  double x = 0;
  double y = 0;
  std::optional<Interval> error{};  ///< An error bar around y.
  std::string note{};               ///< Shown on hover, after the values.
};

enum class SeriesRole {
  measured,  ///< Has a colour, a marker and a dash pattern of its own.
  bound,     ///< A formula: a dashed line without markers, in a scatter chart too.
  floor,     ///< A black line with the unreachable area below it shaded.
};

struct Series {
  std::string
      name;  ///< If it starts with a policy or scheduler, the series gets that one's colour.
  std::vector<Point> points{};  ///< Joined in this order.
  SeriesRole role = SeriesRole::measured;
};

/// A labelled line across the chart, at a value of y.
struct ReferenceLine {
  std::string label;
  double y = 0;
};

enum class ChartKind {
  lines,
  scatter,
  bars,  ///< A point's x is an index into `categories`. Bars lie on their side, so that names fit.
};

struct Chart {
  std::string title;
  ChartKind kind = ChartKind::lines;
  Axis x{};
  Axis y{};
  std::vector<Series> series{};
  std::vector<ReferenceLine> reference_lines{};
  std::vector<std::string> categories{};
  std::string caption{};  ///< Stands below the chart in a page.
};

/// A grid of coloured cells. Where they are large enough, each also shows its value.
struct HeatMap {
  std::string title;
  std::string x_label{};
  std::string y_label{};
  std::string value_label{};
  std::vector<std::string> columns{};  ///< From the left.
  std::vector<std::string> rows{};     ///< From the bottom.
  /// By row, then column. NaN leaves a cell empty, as does zero if `log` is set.
  std::vector<std::vector<double>> values{};
  bool log = false;
  std::string caption{};
};

/// An `<svg>` element that is also a complete file.
std::string to_svg(const Chart& chart);
std::string to_svg(const HeatMap& map);

}  // namespace faultline::tools
