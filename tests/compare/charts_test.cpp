#include <cmath>
#include <set>
#include <sstream>
#include <tuple>

#include "policies/scheduling/registry.hpp"
#include "tests/support/catch.hpp"
#include "tools/report/report.hpp"
#include "tools/report/scale.hpp"
#include "tools/report/series_look.hpp"
#include "tools/text/display.hpp"

namespace faultline::tools {
namespace {

using test::containing;

std::vector<std::string> tick_labels(const Axis& axis, std::vector<double> values) {
  std::vector<std::string> labels;
  for (const Tick& tick : Scale(axis, std::move(values)).ticks()) labels.push_back(tick.label);
  return labels;
}

TEST_CASE("an axis is labelled at round values that cover the data") {
  using Labels = std::vector<std::string>;
  CHECK(tick_labels({.from = 0}, {13, 97}) == Labels{"0", "20", "40", "60", "80", "100"});
  CHECK(tick_labels({}, {-0.3, 0.2}) == Labels{"-0.3", "-0.2", "-0.1", "0", "0.1", "0.2"});
  CHECK(tick_labels({}, {1, 3}) == Labels{"1", "2", "3"});
  CHECK(tick_labels({.log = true}, {2, 50}) == Labels{"2", "5", "10", "20", "50"});
  CHECK(tick_labels({.log = true}, {100, 1e7}) ==
        Labels{"100", "1,000", "10,000", "100,000", "1M", "10M"});
}

TEST_CASE("neighbouring labels differ even when the values are close") {
  for (const bool log : {false, true}) {
    const auto labels = tick_labels({.log = log}, {1.00001, 1.00004});
    CHECK(std::set(labels.begin(), labels.end()).size() == labels.size());
  }
}

TEST_CASE("a log axis gives equal ratios equal lengths") {
  const Scale scale({.log = true, .from = 1, .to = 100}, {});
  CHECK(scale.fraction(10) == Approx(0.5));
  CHECK_FALSE(scale.shows(0));
}

TEST_CASE("no data can put a non-number into a drawing") {
  const std::vector<std::vector<double>> awkward{
      {}, {0}, {5, 5}, {-5}, {NAN, 1}, {HUGE_VAL, -HUGE_VAL}, {1e-300, 1e300}, {-1, 0, 1}};
  for (const auto& values : awkward) {
    for (const bool log : {false, true}) {
      Series series{"s"};
      for (const double value : values) series.points.push_back({value, value});
      std::string svg = to_svg(HeatMap{.columns = std::vector<std::string>(values.size()),
                                       .rows = {""},
                                       .values = {values},
                                       .log = log});
      for (const auto kind : {ChartKind::lines, ChartKind::scatter, ChartKind::bars}) {
        svg += to_svg(Chart{"", kind, {"", log}, {"", log}, {series}, {{"", NAN}}, {"a", "b"}});
      }
      CHECK_THAT(svg, !containing("nan") && !containing("inf"));
    }
  }
}

std::vector<SeriesLook> looks_for(const std::vector<std::string>& names) {
  std::vector<Series> series;
  series.reserve(names.size());
  for (const std::string& name : names) series.push_back({name});
  return looks_of(series);
}

TEST_CASE("forty series can be told apart without colour") {
  for (const std::string start : {"series ", "lrue:window=", "./plug-in-"}) {
    std::vector<std::string> names{"lru", "random", "min"};
    while (names.size() < 40) names.push_back(start + std::to_string(names.size()));
    std::set<std::tuple<std::string_view, std::string_view, bool>> shapes;
    for (const SeriesLook& look : looks_for(names))
      shapes.emplace(look.marker, look.dashes, look.hollow);
    CHECK(shapes.size() == 40);
  }
}

TEST_CASE("a policy keeps its colour, whatever its place, company, spelling and settings") {
  const auto one = looks_for({"min", "arc", "srri", "./mine.so"});
  const auto other = looks_for(
      {"lru", "/tmp/mine.so:depth=2", "srri:k=2, lookahead 8", "ARC, track window", "belady"});
  for (std::size_t i = 0; i < one.size(); ++i) CHECK(one[i].colour == other[4 - i].colour);
  CHECK(one[0].colour ==
        looks_of(std::vector<Series>{{"min (optimal)", {}, SeriesRole::floor}})[0].colour);

  const Chart bars{
      .kind = ChartKind::bars, .series = {{"8 frames", {{0, 1}}}}, .categories = {"arc"}};
  CHECK_THAT(to_svg(bars), containing(std::string(one[1].colour)));
}

TEST_CASE("the policies that are compared by default, and those of a paper, differ in colour") {
  const auto names =
      GENERATE(std::vector<std::string>{"min", "lru", "fifo", "clock", "random", "arc", "lirs",
                                        "s3fifo", "sieve", "linux", "lrue", "forecast"},
               std::vector<std::string>{"min", "lru", "fwf", "fifo", "random", "mark", "partition",
                                        "equitable", "lru-random", "smoothed-lru", "eoa"},
               builtin_schedulers().names());
  std::set<std::string_view> colours;
  for (const SeriesLook& look : looks_for(names)) colours.insert(look.colour);
  CHECK(colours.size() == names.size());
}

TEST_CASE("the two dark reds among the default policies have different markers") {
  const auto looks = looks_for({"sieve", "linux"});
  CHECK(looks[0].marker != looks[1].marker);
}

TEST_CASE("every string of a report stays text in its page") {
  const std::string name = "<b onload='x'>\"&";
  const Chart lines{
      name, ChartKind::lines, {name}, {name}, {{name, {{1, 1, {}, name}}}}, {{name, 1}}, {}, name};
  Chart bars = lines;
  bars.kind = ChartKind::bars;
  bars.categories = {name, name};
  const std::string html =
      to_html(Report{name,
                     {Heading{name}, Heading{name}, Paragraph{name},
                      ClaimList{name, {{name, name}}}, Table{name, {name}, {{name}}, name}, lines,
                      bars, HeatMap{name, name, name, name, {name}, {name}, {{1}}, false, name}}});
  CHECK_THAT(html, containing("&lt;b onload=&#39;x&#39;&gt;&quot;&amp;"));
  CHECK_THAT(html, !containing("<b ") && !containing("'x'"));
}

TEST_CASE("bytes that XML forbids are replaced, and other letters kept") {
  CHECK(escape_markup("naïve\x01\xff") == "naïve\ufffd\ufffd");
  CHECK(shorten("ääääxxxxöööö", 7) == "äää…ööö");
}

TEST_CASE("CSV text cannot become a formula, and numbers keep their sign") {
  const Table table{
      .columns = {"name", "value"},
      .rows = {
          {"=1+1", Cell::number(-2.5, 1)}, {" @SUM(A1)", 3}, {"a,\"b\"", "-x"}, {"x;=1", "\t=1"}}};
  CHECK(to_csv(table) ==
        "name,value\n'=1+1,-2.5\n' @SUM(A1),3\n\"a,\"\"b\"\"\",'-x\n\"x;=1\",' =1\n");
}

TEST_CASE("a printed table aligns text left and numbers right") {
  Table table{.columns = {"policy", "unused", "misses"},
              .rows = {{"lru", "", 7}, {"fifo", "", 12}}};
  table.drop_empty_columns();
  std::ostringstream out;
  print(out, table);
  CHECK(out.str() == "policy  misses\nlru          7\nfifo        12\n");
}

TEST_CASE("chart files get distinct names that stay in their directory") {
  const auto files = to_svg_files(
      Report{"", {Chart{"../Miss ratio"}, Chart{"miss/ratio"}, Paragraph{"text"}, HeatMap{"…"}}});
  REQUIRE(files.size() == 3);
  CHECK(files[0].name == "miss-ratio.svg");
  CHECK(files[1].name == "miss-ratio-2.svg");
  CHECK(files[2].name == "chart.svg");
}

}  // namespace
}  // namespace faultline::tools
