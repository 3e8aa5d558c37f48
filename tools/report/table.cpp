#include "tools/report/table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <sstream>

#include "tools/text/display.hpp"
#include "tools/text/output.hpp"
#include "tools/text/table.hpp"

namespace faultline::tools {
namespace {

constexpr std::size_t longest_unwrapped_cell = 36;

const Cell& cell_at(const std::vector<Cell>& row, std::size_t column) {
  static const Cell blank;
  return column < row.size() ? row[column] : blank;
}

std::vector<bool> numeric_columns(const Table& table) {
  std::vector<bool> numeric(table.columns.size());
  for (const auto& row : table.rows) {
    for (std::size_t i = 0; i < numeric.size(); ++i) {
      if (cell_at(row, i).value) numeric[i] = true;
    }
  }
  return numeric;
}

std::string csv_field(const Cell& cell) {
  std::string text = printable(cell.text);
  const std::size_t first = text.find_first_not_of(' ');
  const bool formula = !cell.value && first != std::string::npos &&
                       std::string_view("=+-@").find(text[first]) != std::string_view::npos;
  if (formula) text = fmt::format("'{}", text);
  // Some locales split at semicolons, after which a formula could start.
  if (text.find_first_of(",;\"") == std::string::npos) return text;
  std::string quoted = "\"";
  for (const char c : text) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

}  // namespace

Cell Cell::number(double value, int decimals) {
  if (!std::isfinite(value)) return {};
  return {fmt::format("{:.{}f}", value, decimals), value};
}

Cell Cell::percent(double fraction, int decimals) {
  if (!std::isfinite(fraction)) return {};
  return {fmt::format("{:.{}f}%", 100 * fraction, decimals), fraction};
}

Cell Cell::marked_if(bool is_estimate) const {
  return is_estimate && value ? Cell("~" + text, *value) : *this;
}

void Table::drop_empty_columns() {
  for (std::size_t i = columns.size(); i-- > 0;) {
    const auto filled = [i](const auto& row) { return !cell_at(row, i).text.empty(); };
    if (std::ranges::any_of(rows, filled)) continue;
    const auto offset = static_cast<std::ptrdiff_t>(i);
    columns.erase(columns.begin() + offset);
    for (auto& row : rows) {
      if (i < row.size()) row.erase(row.begin() + offset);
    }
  }
}

void print(std::ostream& out, const Table& table) {
  const std::vector<bool> numeric = numeric_columns(table);
  std::vector<TextTable::Column> columns;
  for (std::size_t i = 0; i < numeric.size(); ++i) {
    columns.push_back(
        {table.columns[i], numeric[i] ? TextTable::Align::right : TextTable::Align::left});
  }
  TextTable aligned(std::move(columns));
  for (const auto& row : table.rows) {
    std::vector<std::string> texts(row.size());
    std::ranges::transform(row, texts.begin(), &Cell::text);
    aligned.add_row(std::move(texts));
  }
  if (!table.title.empty()) out << printable(table.title) << '\n';
  out << aligned.to_string();
  if (!table.caption.empty()) out << printable(table.caption) << '\n';
}

void print_table(const Table& table) {
  std::ostringstream text;
  print(text, table);
  print(text.str());
}

std::string to_csv(const Table& table) {
  std::string csv;
  const auto add_row = [&](const std::vector<Cell>& row) {
    for (std::size_t i = 0; i < table.columns.size(); ++i) {
      if (i > 0) csv += ',';
      csv += csv_field(cell_at(row, i));
    }
    csv += '\n';
  };
  add_row({table.columns.begin(), table.columns.end()});
  for (const auto& row : table.rows) add_row(row);
  return csv;
}

std::string to_html(const Table& table) {
  const std::vector<bool> numeric = numeric_columns(table);
  const auto alignment = [&](std::size_t i) { return numeric[i] ? R"( class="number")" : ""; };
  std::string html = "<figure>\n";
  if (!table.title.empty()) html += fmt::format("<h3>{}</h3>\n", escape_markup(table.title));
  html += R"(<div class="scroll"><table><thead><tr>)";
  for (std::size_t i = 0; i < table.columns.size(); ++i) {
    html +=
        fmt::format(R"(<th scope="col"{}>{}</th>)", alignment(i), escape_markup(table.columns[i]));
  }
  html += "</tr></thead><tbody>\n";
  for (const auto& row : table.rows) {
    html += "<tr>";
    for (std::size_t i = 0; i < table.columns.size(); ++i) {
      const Cell& cell = cell_at(row, i);
      const std::string value = cell.value ? fmt::format(R"( data-value="{}")", *cell.value) : "";
      const char* style =
          cell.text.size() > longest_unwrapped_cell ? R"( class="prose")" : alignment(i);
      html += fmt::format("<td{}{}>{}</td>", style, value, escape_markup(cell.text));
    }
    html += "</tr>\n";
  }
  html += "</tbody></table></div>\n";
  if (!table.caption.empty()) {
    html += fmt::format("<figcaption>{}</figcaption>\n", escape_markup(table.caption));
  }
  return html + "</figure>\n";
}

}  // namespace faultline::tools
