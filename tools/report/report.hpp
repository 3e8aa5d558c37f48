// What a command has to say, as one value that becomes terminal text, a web page or SVG files.
//
//   Report report{.title = "Smoothness"};
//   report.add(Heading{"Random edits"});
//   report.add(Table{.title = "Extra misses", .columns = {"policy", "misses"}, .rows = {{"lru",
//   7}}}); report.add(Chart{.title = "Extra misses", .x = {"Edits"}, .y = {"Misses"}, .series =
//   curves}); print(std::cout, report);
#pragma once

#include <variant>

#include "tools/report/chart.hpp"
#include "tools/report/claims.hpp"
#include "tools/report/table.hpp"

namespace faultline::tools {

/// Starts a section, which the page's table of contents lists.
struct Heading {
  std::string text;
};

struct Paragraph {
  std::string text;
  bool is_answer = false;  ///< It stands out in a page.
};

using Block = std::variant<Heading, Paragraph, ClaimList, Table, Chart, HeatMap>;

struct Report {
  std::string title;
  std::vector<Block> blocks{};

  void add(Block block) { blocks.push_back(std::move(block)); }
};

/// All but the charts.
void print(std::ostream& out, const Report& report);

/// One page that needs no other file. It names this process's command, version and machine.
std::string to_html(const Report& report);

struct SvgFile {
  std::string name;  ///< Made from the chart's title; safe, and unique within the report.
  std::string content;
};
std::vector<SvgFile> to_svg_files(const Report& report);

}  // namespace faultline::tools
