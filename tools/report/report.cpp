#include "tools/report/report.hpp"

#include <fmt/format.h>

#include <cctype>
#include <ostream>
#include <set>

#include "tools/report/embedded.hpp"
#include "tools/report/provenance.hpp"
#include "tools/text/display.hpp"

namespace faultline::tools {
namespace {

/// Gives each chart of a report a file name of letters, digits and hyphens.
class ChartNames {
 public:
  std::string next(std::string_view title) {
    constexpr std::size_t longest = 80;
    std::string stem;
    for (const char c : title.substr(0, longest)) {
      if (std::isalnum(static_cast<unsigned char>(c)) != 0) {
        stem += static_cast<char>(std::tolower(c));
      } else if (!stem.empty() && stem.back() != '-') {
        stem += '-';
      }
    }
    if (stem.ends_with('-')) stem.pop_back();
    if (stem.empty()) stem = "chart";
    std::string name = stem;
    for (int copy = 2; !taken_.insert(name).second; ++copy) name = fmt::format("{}-{}", stem, copy);
    return name + ".svg";
  }

 private:
  std::set<std::string> taken_;
};

struct HtmlBody {
  void operator()(const Heading& heading) {
    const std::string text = escape_markup(heading.text);
    ++sections;
    contents += fmt::format("<a href=\"#section-{}\">{}</a>\n", sections, text);
    html += fmt::format("<h2 id=\"section-{}\">{}</h2>\n", sections, text);
  }
  void operator()(const Paragraph& paragraph) {
    html += fmt::format("<p{}>{}</p>\n", paragraph.is_answer ? R"( class="answer")" : "",
                        escape_markup(paragraph.text));
  }
  void operator()(const ClaimList& list) { html += to_html(list); }
  void operator()(const Table& table) { html += to_html(table); }
  template <typename Drawing>
  void operator()(const Drawing& drawing) {
    html += fmt::format("<figure class=\"chart\" data-file=\"{}\">\n{}", names.next(drawing.title),
                        to_svg(drawing));
    html += fmt::format("<figcaption>{}</figcaption>\n</figure>\n", escape_markup(drawing.caption));
  }

  std::string html;
  std::string contents;
  int sections = 0;
  ChartNames names;
};

/// Lines after the first start with `indent`.
void print_wrapped(std::ostream& out, const std::string& text, std::string_view indent = "") {
  const std::size_t line_length = 100 - indent.size();
  std::string_view rest = text;
  while (rest.size() > line_length) {
    const std::size_t space = rest.rfind(' ', line_length);
    if (space == std::string_view::npos) break;
    out << rest.substr(0, space) << '\n' << indent;
    rest.remove_prefix(space + 1);
  }
  out << rest << '\n';
}

constexpr std::string_view page_skeleton = R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
{style}</style>
</head>
<body>
<header>
<h1>{title}</h1>
<dl>
<dt>Command</dt><dd><code>{command}</code></dd>
<dt>Version</dt><dd>faultline {version}</dd>
<dt>Machine</dt><dd>{machine}</dd>
</dl>
<nav>{contents}</nav>
</header>
<main>
{body}</main>
<script>
{script}</script>
</body>
</html>
)";

}  // namespace

void print(std::ostream& out, const Report& report) {
  const char* gap = "";
  for (const Block& block : report.blocks) {
    if (const auto* heading = std::get_if<Heading>(&block)) {
      out << gap << printable(heading->text) << '\n'
          << std::string(display_width(heading->text), '=') << '\n';
    } else if (const auto* paragraph = std::get_if<Paragraph>(&block)) {
      print_wrapped(out << gap, printable(paragraph->text));
    } else if (const auto* list = std::get_if<ClaimList>(&block)) {
      print_wrapped(out << gap, printable(list->title));
      for (const Claim& claim : list->claims) print_wrapped(out, printable(to_text(claim)), "    ");
    } else if (const auto* table = std::get_if<Table>(&block)) {
      print(out << gap, *table);
    } else {
      continue;
    }
    gap = "\n";
  }
}

std::string to_html(const Report& report) {
  HtmlBody body;
  for (const Block& block : report.blocks) std::visit(body, block);
  const Provenance origin = Provenance::of_this_process();
  return fmt::format(fmt::runtime(page_skeleton), fmt::arg("title", escape_markup(report.title)),
                     fmt::arg("style", embedded::report_style),
                     fmt::arg("command", escape_markup(origin.command)),
                     fmt::arg("version", escape_markup(origin.version)),
                     fmt::arg("machine", escape_markup(origin.machine)),
                     fmt::arg("contents", body.sections > 1 ? body.contents : ""),
                     fmt::arg("body", body.html), fmt::arg("script", embedded::report_script));
}

std::vector<SvgFile> to_svg_files(const Report& report) {
  std::vector<SvgFile> files;
  ChartNames names;
  for (const Block& block : report.blocks) {
    if (const auto* chart = std::get_if<Chart>(&block)) {
      files.push_back({names.next(chart->title), to_svg(*chart)});
    } else if (const auto* map = std::get_if<HeatMap>(&block)) {
      files.push_back({names.next(map->title), to_svg(*map)});
    }
  }
  return files;
}

}  // namespace faultline::tools
