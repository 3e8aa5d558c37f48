#include <algorithm>
#include <array>
#include <cmath>

#include "tools/report/canvas.hpp"
#include "tools/text/display.hpp"

namespace faultline::tools {
namespace {

/// Lightness falls steadily from a pale yellow to a dark blue, so the order survives colour
/// blindness and a grey print.
std::string heat_colour(double fraction) {
  using Rgb = std::array<double, 3>;
  constexpr std::array stops{Rgb{240, 235, 160}, Rgb{120, 200, 160}, Rgb{40, 145, 175},
                             Rgb{35, 80, 155}, Rgb{20, 20, 75}};
  const double position = fraction * (stops.size() - 1);
  const std::size_t below = std::min(static_cast<std::size_t>(position), stops.size() - 2);
  std::string colour = "#";
  for (std::size_t channel = 0; channel < 3; ++channel) {
    const double level = std::lerp(stops[below][channel], stops[below + 1][channel],
                                   position - static_cast<double>(below));
    colour += fmt::format("{:02x}", std::lround(level));
  }
  return colour;
}

double cell_centre(std::size_t index, std::size_t count) {
  return (static_cast<double>(index) + 0.5) / static_cast<double>(count);
}

/// As many of the labels, evenly spaced, as fit `length` pixels with `room` for each.
std::vector<Tick> spaced_ticks(const std::vector<std::string>& labels, double length, double room) {
  const double least = static_cast<double>(labels.size()) * room / length;
  const auto stride = static_cast<std::size_t>(round_up_to_step(std::max(least, 1.0)));
  std::vector<Tick> ticks;
  for (std::size_t i = 0; i < labels.size(); i += stride) {
    ticks.push_back({cell_centre(i, labels.size()), labels[i]});
  }
  return ticks;
}

void draw_colour_key(Canvas& canvas, const Scale& scale, const std::string& label) {
  constexpr int bands = 48;
  const double left = canvas.x(1) + 18;
  for (int band = 0; band < bands; ++band) {
    const double top = canvas.y((band + 1.0) / bands);
    canvas.add(R"(<rect x="{:.1f}" y="{:.1f}" width="14" height="{:.1f}" fill="{}"/>)", left, top,
               (canvas.y(0) - canvas.y(1)) / bands + 0.5, heat_colour((band + 0.5) / bands));
  }
  for (const Tick& tick : scale.ticks()) {
    canvas.text(left + 19, canvas.y(tick.fraction) + 4.5, tick.label);
  }
  canvas.upright_text(left + 94, canvas.y(0.5), label);
}

}  // namespace

std::string to_svg(const HeatMap& map) {
  std::vector<double> values;
  for (const auto& row : map.values) values.insert(values.end(), row.begin(), row.end());
  const Scale scale({.log = map.log}, std::move(values));

  double widest = 0;
  for (const std::string& label : map.columns) widest = std::max(widest, text_width(label));
  CanvasLayout layout{.title = map.title, .legend_width = 126};
  layout.horizontal = {map.x_label, spaced_ticks(map.columns, Canvas::plot_width, widest + 24),
                       false};
  layout.vertical = {map.y_label, spaced_ticks(map.rows, layout.plot_height, 26), false};
  Canvas canvas(layout);

  const double width = Canvas::plot_width / static_cast<double>(map.columns.size());
  const double height = layout.plot_height / static_cast<double>(map.rows.size());
  // Smoothed edges would show as a faint grid between the cells.
  canvas.add(R"(<g class="series" shape-rendering="crispEdges">)");
  for (std::size_t row = 0; row < std::min(map.rows.size(), map.values.size()); ++row) {
    for (std::size_t column = 0; column < std::min(map.columns.size(), map.values[row].size());
         ++column) {
      const double value = map.values[row][column];
      if (!scale.shows(value)) continue;
      const double x = canvas.x(cell_centre(column, map.columns.size()));
      const double y = canvas.y(cell_centre(row, map.rows.size()));
      const std::string shown = readable_number(value);
      canvas.box(x - width / 2, y - height / 2, width + 0.2, height + 0.2,
                 heat_colour(scale.fraction(value)),
                 fmt::format("{}: {} · {}: {} · {}: {}", map.x_label, map.columns[column],
                             map.y_label, map.rows[row], map.value_label, shown));
      if (height < 16 || width < text_width(shown) + 6) continue;
      canvas.text(x, y + 4.5, shown,
                  fmt::format(R"(text-anchor="middle" pointer-events="none" fill="{}")",
                              scale.fraction(value) > 0.5 ? "#fff" : "#000"));
    }
  }
  canvas.add("</g>\n");
  draw_colour_key(canvas, scale, map.value_label);
  return std::move(canvas).finish();
}

}  // namespace faultline::tools
