#include "tools/traces/formats/layout_match.hpp"

#include <algorithm>

#include "tools/traces/formats/detect.hpp"
#include "tools/traces/formats/table_cells.hpp"

namespace faultline::tools {
namespace {

/// Splits a line into `cells`, and says whether they are a row of the layout.
bool fits_layout(const TableLayout& layout, std::string_view line, char separator, Row& cells) {
  split_row(line, separator, cells);
  while (cells.size() > layout.columns.size() && cells.back().empty()) cells.pop_back();
  layout.absorb_surplus(cells);
  if (cells.size() < layout.least_cells()) return false;
  if (cells.size() > layout.columns.size() && layout.surplus != TableLayout::Surplus::ignored) {
    return false;
  }
  for (std::size_t i = 0; i < std::min(cells.size(), layout.columns.size()); ++i) {
    if (!layout.columns[i].holds(cells[i])) return false;
  }
  return true;
}

/// The sample as a table of this layout, if most of its rows fit. The others are reported when they
/// are read.
std::optional<TableShape> shape_under(const TableLayout& layout, const Sample& sample,
                                      char separator, const TraceOptions& options) {
  constexpr std::size_t most_lines_to_first_fit = 20;
  constexpr std::size_t longest_first_line = 4096;
  TableShape shape{.separator = separator, .width = layout.columns.size(), .layout = &layout};
  std::size_t body_lines = 0;
  Row cells;
  for (std::size_t i = 0; i < sample.lines.size(); ++i) {
    if (shape.rows.empty() && sample.lines[i].text.size() > longest_first_line) break;
    if (shape.rows.empty() && i == most_lines_to_first_fit) break;
    const bool fits = fits_layout(layout, sample.lines[i].text, separator, cells);
    const bool is_header = options.header == true && shape.last_heading == 0;
    const bool starts_with_number = !cells.empty() && looks_numeric(cells[0]);
    const bool is_row =
        fits || std::ranges::count_if(cells, looks_numeric) >= (starts_with_number ? 2 : 3);
    if (body_lines == 0 && (!is_row || is_header)) {
      shape.last_heading = sample.lines[i].number;
      if (cells.size() >= shape.width && std::ranges::count(cells, std::string_view{}) == 0) {
        shape.header = cells;
      }
      continue;
    }
    ++body_lines;
    if (!fits) continue;
    shape.width = std::max(shape.width, cells.size());
    shape.rows.push_back(cells);
  }
  if (shape.rows.empty() || 2 * shape.rows.size() < body_lines) return std::nullopt;
  if (shape.header.size() > shape.width) shape.header.clear();  // It was a title.
  for (Row& row : shape.rows) row.resize(shape.width);
  return shape;
}

bool is_header_of(const TableLayout& layout, const Row& header) {
  const auto agrees = [](const TableLayout::Column& column, std::string_view name) {
    return same_column_name(column.name, name);
  };
  return std::ranges::mismatch(layout.columns, header, agrees).in1 == layout.columns.end();
}

/// A disk's offsets in bytes are multiples of a sector.
bool has_fitting_unit(const TableLayout& layout, std::span<const Row> rows) {
  const auto offsets = layout.column_of(Role::offset);
  return !offsets || layout.units.offset != 1 ||
         share_of_multiples(sector_size, rows, *offsets) >= 0.75;
}

std::string column_names_of(const TableLayout& layout) {
  std::vector<std::string> names;
  for (const TableLayout::Column& column : layout.columns) names.emplace_back(column.name);
  return comma_separated(names);
}

}  // namespace

std::optional<std::size_t> TableLayout::column_of(Role role) const {
  const auto found = std::ranges::find(columns, role, &Column::role);
  if (found == columns.end()) return std::nullopt;
  return static_cast<std::size_t>(found - columns.begin());
}

void TableLayout::absorb_surplus(Row& cells) const {
  if (surplus != Surplus::part_of_id || cells.size() <= columns.size()) return;
  const auto id = cells.begin() + static_cast<std::ptrdiff_t>(column_of(Role::id).value_or(0));
  const auto last = id + static_cast<std::ptrdiff_t>(cells.size() - columns.size());
  *id = {id->data(), last->data() + last->size()};  // The cells are views of one line.
  cells.erase(id + 1, last + 1);
}

TableShape shape_with_layout(const Sample& sample, const TraceOptions& options) {
  TableShape plain = shape_of(sample, options);
  const TraceFormat* format = format_named_in(options);
  const auto named = std::ranges::find(all_layouts(), format, &TableLayout::format);
  const bool is_named = named != all_layouts().end();
  for (const TableLayout& layout : all_layouts()) {
    if (is_named && layout.format != format) continue;
    for (const char separator : table_separators) {
      auto shape = shape_under(layout, sample, separator, options);
      if (!shape) continue;
      if (is_named) return *std::move(shape);
      // A header knows better than any likeness of the cells.
      if (!plain.header.empty()) {
        if (is_header_of(layout, plain.header)) return *std::move(shape);
      } else if (layout.is_distinctive == nullptr ||
                 (format == nullptr && layout.is_distinctive(shape->rows, sample.name))) {
        return *std::move(shape);
      } else if (plain.conceivable == nullptr && has_fitting_unit(layout, shape->rows)) {
        plain.conceivable = layout.format;
      }
    }
  }
  const bool is_described =
      plain.has_known_header || !options.columns.id.empty() || !options.columns.offset.empty();
  if (is_named && !is_described && !sample.lines.empty()) {
    reject("{}:{}: {} is not a row of format {}, whose columns are {}", sample.name,
           sample.lines[0].number, in_quotes(sample.lines[0].text), format->name,
           column_names_of(*named));
  }
  return plain;
}

}  // namespace faultline::tools
