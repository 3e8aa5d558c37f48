#include "tools/report/chart.hpp"

#include <algorithm>
#include <cmath>

#include "tools/report/canvas.hpp"
#include "tools/report/series_look.hpp"
#include "tools/text/display.hpp"

namespace faultline::tools {
namespace {

constexpr double legend_row_height = 18;
constexpr double legend_sample_width = 30;
constexpr std::size_t longest_legend_name = 40;
constexpr double bar_thickness = 15;
constexpr std::size_t most_markers = 40;  ///< More would hide the line that they stand on.

Scale x_scale(const Chart& chart) {
  std::vector<double> values;
  for (const Series& series : chart.series) {
    for (const Point& point : series.points) values.push_back(point.x);
  }
  return {chart.x, std::move(values)};
}

Scale y_scale(const Chart& chart) {
  std::vector<double> values;
  for (const Series& series : chart.series) {
    for (const Point& point : series.points) {
      values.push_back(point.y);
      if (point.error) values.insert(values.end(), {point.error->low, point.error->high});
    }
  }
  for (const ReferenceLine& line : chart.reference_lines) values.push_back(line.y);
  if (chart.kind == ChartKind::bars) {
    // Bars start at zero, or on a log axis far enough below the shortest for it to be seen.
    for (std::size_t i = values.size(); i-- > 0;) values.push_back(chart.y.log ? values[i] / 2 : 0);
  }
  return {chart.y, std::move(values)};
}

class ChartDrawing {
 public:
  explicit ChartDrawing(const Chart& chart)
      : chart_(chart),
        looks_(looks_of(chart.series)),
        x_(x_scale(chart)),
        y_(y_scale(chart)),
        canvas_(layout()) {}

  std::string draw() && {
    // The first series is drawn last, to lie on top. Bounds lie above all, since a curve that
    // meets its bound would otherwise hide it.
    for (const bool bounds : {false, true}) {
      for (std::size_t i = chart_.series.size(); i-- > 0;) {
        if ((chart_.series[i].role == SeriesRole::bound) == bounds) draw_series(i);
      }
    }
    for (const ReferenceLine& line : chart_.reference_lines) draw_reference(line);
    for (std::size_t i = 0; has_legend() && i < chart_.series.size(); ++i) draw_legend_entry(i);
    return std::move(canvas_).finish();
  }

 private:
  [[nodiscard]] bool has_bars() const { return chart_.kind == ChartKind::bars; }
  [[nodiscard]] bool has_legend() const { return !has_bars() || chart_.series.size() > 1; }
  [[nodiscard]] bool has_line(const Series& series) const {
    return chart_.kind == ChartKind::lines || series.role != SeriesRole::measured;
  }
  [[nodiscard]] double series_count() const { return static_cast<double>(chart_.series.size()); }
  [[nodiscard]] double category_fraction(std::size_t category) const {
    return 1 -
           (static_cast<double>(category) + 0.5) / static_cast<double>(chart_.categories.size());
  }

  [[nodiscard]] CanvasLayout layout() const {
    CanvasLayout layout{chart_.title, {chart_.x.label, x_.ticks()}, {chart_.y.label, y_.ticks()}};
    if (has_bars()) {
      layout.horizontal = layout.vertical;
      layout.vertical = {chart_.x.label, {}, false};
      for (std::size_t i = 0; i < chart_.categories.size(); ++i) {
        layout.vertical.ticks.push_back({category_fraction(i), chart_.categories[i]});
      }
      const auto groups = static_cast<double>(chart_.categories.size());
      layout.plot_height = std::max(120.0, groups * (series_count() * bar_thickness + 9));
    }
    if (!has_legend()) return layout;
    layout.plot_height = std::max(layout.plot_height, series_count() * legend_row_height);
    for (const Series& series : chart_.series) {
      const double name_width = text_width(shorten(series.name, longest_legend_name));
      layout.legend_width = std::max(layout.legend_width, name_width + legend_sample_width + 42);
    }
    return layout;
  }

  [[nodiscard]] std::string hover_text(const Series& series, const Point& point,
                                       const std::string& x) const {
    std::string text = series.name + " · ";
    if (!chart_.x.label.empty()) text += chart_.x.label + ": ";
    text += fmt::format("{} · {}: {}", x, chart_.y.label, readable_number(point.y));
    if (point.error) {
      text += fmt::format(" ({} to {})", readable_number(point.error->low),
                          readable_number(point.error->high));
    }
    return point.note.empty() ? text : text + " · " + point.note;
  }

  void draw_series(std::size_t position) {
    canvas_.add(R"(<g class="series" data-series="{}">)", position);
    if (has_bars()) {
      draw_bars(position);
    } else {
      draw_curve(chart_.series[position], looks_[position]);
    }
    canvas_.add("</g>\n");
  }

  void draw_stroke(const std::string& points, const SeriesLook& look) {
    canvas_.add(R"(<polyline points="{}" fill="none" stroke="{}" stroke-width="1.8" )"
                R"(stroke-dasharray="{}" stroke-linejoin="round"/>)",
                points, look.colour, look.dashes);
  }

  /// Without a shape the marker is unseen, but still answers to the pointer.
  void draw_marker(double x, double y, const SeriesLook& look, const std::string& hover) {
    if (look.marker.empty()) {
      canvas_.add(R"(<path d="M{:.1f} {:.1f}m-3-3h6v6h-6z" fill-opacity="0">)", x, y);
    } else {
      canvas_.add(R"(<path d="M{:.1f} {:.1f}{}" fill="{}" stroke="{}" stroke-width="1.3">)", x, y,
                  look.marker, look.hollow ? "#fff" : look.colour, look.colour);
    }
    if (!hover.empty()) canvas_.add("<title>{}</title>", escape_markup(hover));
    canvas_.add("</path>\n");
  }

  void draw_curve(const Series& series, const SeriesLook& look) {
    std::vector<Point> points = series.points;
    std::erase_if(points, [&](const Point& p) { return !x_.shows(p.x) || !y_.shows(p.y); });
    if (points.empty()) return;
    const auto x_of = [&](const Point& point) { return canvas_.x(x_.fraction(point.x)); };
    const auto y_of = [&](double value) { return canvas_.y(y_.fraction(value)); };

    std::string path;
    for (const Point& point : points)
      path += fmt::format("{:.1f},{:.1f} ", x_of(point), y_of(point.y));
    if (series.role == SeriesRole::floor) {
      canvas_.add(R"(<polygon points="{0}{1:.1f},{3:.1f} {2:.1f},{3:.1f}" fill-opacity="0.08"/>)",
                  path, x_of(points.back()), x_of(points.front()), canvas_.y(0));
    }
    if (has_line(series)) draw_stroke(path, look);

    const std::size_t stride =
        has_line(series) && points.size() > most_markers ? points.size() / 10 : 1;
    for (std::size_t i = 0; i < points.size(); ++i) {
      const Point& point = points[i];
      if (point.error) {
        canvas_.add(R"(<path d="M{0:.1f} {1:.1f}V{2:.1f}m-3 0h6M{0:.1f} {1:.1f}m-3 0h6" )"
                    R"(fill="none" stroke="{3}"/>)",
                    x_of(point), y_of(point.error->low), y_of(point.error->high), look.colour);
      }
      draw_marker(x_of(point), y_of(point.y), i % stride == 0 ? look : SeriesLook{},
                  hover_text(series, point, readable_number(point.x)));
    }
  }

  void draw_bars(std::size_t position) {
    const Series& series = chart_.series[position];
    const auto x_of = [&](double value) { return canvas_.x(y_.fraction(value)); };
    const double offset = (static_cast<double>(position) - series_count() / 2) * bar_thickness;
    for (const Point& point : series.points) {
      const bool listed = point.x >= 0 && point.x < static_cast<double>(chart_.categories.size());
      if (!listed || !y_.shows(point.y)) continue;
      const auto category = static_cast<std::size_t>(point.x);
      const double top = canvas_.y(category_fraction(category)) + offset;
      // With a legend, colours tell the series apart instead.
      const auto policy_colour =
          has_legend() ? std::nullopt : colour_of_policy(chart_.categories[category]);
      canvas_.box(std::min(x_of(0), x_of(point.y)), top + 1,
                  std::max(1.0, std::abs(x_of(point.y) - x_of(0))), bar_thickness - 2,
                  policy_colour.value_or(looks_[position].colour),
                  hover_text(series, point, chart_.categories[category]));
      if (point.error) {
        canvas_.add(R"(<path d="M{0:.1f} {1:.1f}H{2:.1f}m0-3v6M{0:.1f} {1:.1f}m0-3v6" )"
                    R"(fill="none" stroke="#555"/>)",
                    x_of(point.error->low), top + bar_thickness / 2, x_of(point.error->high));
      }
    }
  }

  void draw_reference(const ReferenceLine& line) {
    if (!y_.shows(line.y)) return;
    constexpr std::string_view stroke = R"(stroke="#555" stroke-dasharray="4 4")";
    constexpr std::string_view label = R"(text-anchor="end" font-size="12" fill="#555")";
    if (has_bars()) {
      const double at = canvas_.x(y_.fraction(line.y));
      canvas_.line(at, canvas_.y(0), at, canvas_.y(1), stroke);
      canvas_.text(at, canvas_.y(1) - 3, line.label, label);
    } else {
      const double at = canvas_.y(y_.fraction(line.y));
      canvas_.line(canvas_.x(0), at, canvas_.x(1), at, stroke);
      canvas_.text(canvas_.x(1) - 4, at - 5, line.label, label);
    }
  }

  void draw_legend_entry(std::size_t position) {
    const Series& series = chart_.series[position];
    const SeriesLook& look = looks_[position];
    const std::string name = shorten(series.name, longest_legend_name);
    canvas_.add(R"svg(<g class="legend" data-series="{}" transform="translate({:.1f} {:.1f})">)svg",
                position, canvas_.x(1) + 22,
                canvas_.y(1) + (static_cast<double>(position) + 0.5) * legend_row_height);
    // The whole row takes a click, not only its ink.
    canvas_.add(R"(<rect y="{}" width="{:.0f}" height="{}" fill-opacity="0"/>)",
                -legend_row_height / 2, legend_sample_width + 8 + text_width(name),
                legend_row_height);
    if (has_bars()) {
      canvas_.add(R"(<rect y="-6" width="{}" height="12" fill="{}"/>)", legend_sample_width,
                  look.colour);
    } else {
      if (has_line(series)) draw_stroke(fmt::format("0,0 {},0", legend_sample_width), look);
      draw_marker(legend_sample_width / 2, 0, look, "");
    }
    canvas_.text(legend_sample_width + 8, 4.5, name);
    canvas_.add("</g>\n");
  }

  const Chart& chart_;
  std::vector<SeriesLook> looks_;
  Scale x_;
  Scale y_;
  Canvas canvas_;
};

}  // namespace

std::string to_svg(const Chart& chart) { return ChartDrawing(chart).draw(); }

}  // namespace faultline::tools
