#include "tools/report/canvas.hpp"

#include <algorithm>

#include "tools/text/display.hpp"

namespace faultline::tools {
namespace {

constexpr std::string_view grid_stroke = R"(stroke="#e4e4e4")";
constexpr std::string_view axis_stroke = R"(stroke="#444")";
constexpr std::size_t longest_tick_label = 40;
constexpr double title_letter = 8;  // Its usual width.

/// The reader's font may be a third wider than usual, so a title that nearly fills its room is held
/// to the usual width.
std::string title_style(std::string_view title, double room) {
  std::string style = R"(font-size="15" font-weight="bold")";
  const double usual = title_letter * static_cast<double>(display_width(title));
  if (usual * 4 / 3 <= room) return style;
  return style + fmt::format(R"( textLength="{:.0f}" lengthAdjust="spacingAndGlyphs")", usual);
}

double widest_label(const std::vector<Tick>& ticks) {
  double widest = 0;
  for (const Tick& tick : ticks) {
    widest = std::max(widest, text_width(shorten(tick.label, longest_tick_label)));
  }
  return widest;
}

}  // namespace

double text_width(std::string_view text) { return 7.2 * static_cast<double>(display_width(text)); }

Canvas::Canvas(const CanvasLayout& layout)
    : left_(44 + widest_label(layout.vertical.ticks)), plot_height_(layout.plot_height) {
  const double width = x(1) + std::max(layout.legend_width, 36.0);
  const double height = y(0) + 56;
  add(R"(<svg xmlns="http://www.w3.org/2000/svg" width="{0:.0f}" height="{1:.0f}" )"
      R"(viewBox="0 0 {0:.0f} {1:.0f}" role="group" aria-label="{2}" )"
      R"(font-family="Helvetica, Arial, sans-serif" font-size="13" fill="#222">)"
      "\n",
      width, height, escape_markup(layout.title));
  // An opaque background keeps the chart legible on a dark page.
  add(R"(<rect width="{:.0f}" height="{:.0f}" rx="6" fill="#fff"/>)", width, height);
  const double room = width - left_ - 8;
  const std::string title = shorten(layout.title, static_cast<std::size_t>(room / title_letter));
  text(left_, 27, title, title_style(title, room));
  draw_axes(layout);
}

void Canvas::draw_axes(const CanvasLayout& layout) {
  for (const Tick& tick : layout.horizontal.ticks) {
    const double at = x(tick.fraction);
    if (layout.horizontal.grid) line(at, y(0), at, y(1), grid_stroke);
    line(at, y(0), at, y(0) + 5, axis_stroke);
    text(at, y(0) + 20, shorten(tick.label, longest_tick_label), R"(text-anchor="middle")");
  }
  for (const Tick& tick : layout.vertical.ticks) {
    const double at = y(tick.fraction);
    if (layout.vertical.grid) line(x(0), at, x(1), at, grid_stroke);
    line(x(0) - 5, at, x(0), at, axis_stroke);
    text(x(0) - 8, at + 4.5, shorten(tick.label, longest_tick_label), R"(text-anchor="end")");
  }
  line(x(0), y(0), x(1), y(0), axis_stroke);
  line(x(0), y(0), x(0), y(1), axis_stroke);
  text(x(0.5), y(0) + 43, layout.horizontal.label, R"(text-anchor="middle" font-size="14")");
  upright_text(22, y(0.5), layout.vertical.label);
}

void Canvas::line(double x1, double y1, double x2, double y2, std::string_view attributes) {
  add(R"(<path d="M{:.1f} {:.1f}L{:.1f} {:.1f}" {}/>)", x1, y1, x2, y2, attributes);
}

void Canvas::text(double x, double y, std::string_view words, std::string_view attributes) {
  add("<text x=\"{:.1f}\" y=\"{:.1f}\" {}>{}</text>\n", x, y, attributes, escape_markup(words));
}

void Canvas::upright_text(double x, double y, std::string_view words) {
  text(x, y, words,
       fmt::format(
           R"svg(text-anchor="middle" font-size="14" transform="rotate(-90 {:.1f} {:.1f})")svg", x,
           y));
}

void Canvas::box(double x, double y, double width, double height, std::string_view colour,
                 std::string_view hover) {
  add(R"(<rect x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}" fill="{}">)"
      "<title>{}</title></rect>\n",
      x, y, width, height, colour, escape_markup(hover));
}

std::string Canvas::finish() && { return std::move(svg_) + "</svg>\n"; }

}  // namespace faultline::tools
