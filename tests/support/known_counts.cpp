#include "tests/support/known_counts.hpp"

#include "tests/support/catch.hpp"
#include "tests/support/paths.hpp"
#include "tools/text/strings.hpp"
#include "tools/traces/open_trace.hpp"

namespace faultline::test {

std::size_t for_each_row(const std::filesystem::path& table, const std::filesystem::path& traces,
                         const std::function<void(const KnownRow&)>& visit) {
  const std::string text = read_file(table);
  const auto lines = tools::split(tools::trimmed(text), '\n');
  const auto columns = tools::split(lines.front(), '\t');

  KnownRow row;
  for (const std::string_view line : std::span(lines).subspan(1)) {
    const auto cells = tools::split(line, '\t');
    const auto number = [&](std::size_t column) {
      return std::stoul(std::string(cells.at(column)));
    };
    if (row.trace != cells[0]) {
      row.trace = cells[0];
      row.pages.clear();
      tools::open_trace(traces / row.trace)->for_each([&](const tools::TraceEntry& access) {
        row.pages.push_back(access.page);
      });
    }
    REQUIRE(row.pages.size() == number(1));
    row.frames = number(2);
    row.misses.clear();
    for (std::size_t column = 3; column < columns.size(); ++column) {
      if (cells.at(column) != "-") row.misses.emplace(columns[column], number(column));
    }
    INFO(row.trace << ", " << row.frames << " frames");
    visit(row);
  }
  return lines.size() - 1;
}

}  // namespace faultline::test
