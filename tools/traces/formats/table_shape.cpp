#include "tools/traces/formats/table_shape.hpp"

#include <algorithm>
#include <array>
#include <map>

#include "policies/base/spec.hpp"
#include "tools/traces/formats/tokens.hpp"

namespace faultline::tools {
namespace {

constexpr std::size_t most_heading_lines = 20;

std::string_view trimmed_cell(std::string_view cell) {
  cell = trimmed(cell);
  if (cell.starts_with(no_break_space)) cell.remove_prefix(no_break_space.size());
  if (cell.ends_with(no_break_space)) cell.remove_suffix(no_break_space.size());
  return cell;
}

/// The position of the quote that closes a cell; a doubled quote is part of the cell.
std::size_t closing_quote(std::string_view cell) {
  std::size_t at = cell.find('"', 1);
  while (at != std::string_view::npos && cell.substr(at + 1).starts_with('"')) {
    at = cell.find('"', at + 2);
  }
  return at;
}

std::size_t filled_cells(const Row& row) {
  return row.size() - static_cast<std::size_t>(std::ranges::count(row, std::string_view{}));
}

/// How many cells name a column that matters; 0 for a row that holds numbers.
std::size_t known_names(const Row& row, const ColumnChoice& chosen) {
  if (std::ranges::any_of(row, looks_numeric)) return 0;
  return static_cast<std::size_t>(std::ranges::count_if(row, [&](std::string_view cell) {
    const auto is_it = [&](const std::string* name) {
      return !name->empty() && same_column_name(cell, *name);
    };
    return role_of(cell) != Role::other ||
           std::ranges::any_of(
               std::array{&chosen.id, &chosen.offset, &chosen.length, &chosen.operation,
                          &chosen.size, &chosen.time, &chosen.device, &chosen.repeats},
               is_it);
  }));
}

struct Splitting {
  char separator = ',';
  std::vector<Row> rows;  // One for each line of the sample.
  std::size_t width = 1;
  std::size_t agreeing = 0;  // Rows of that width.
};

Splitting split_sample(const Sample& sample, char separator) {
  Splitting splitting{separator};
  std::map<std::size_t, std::size_t> rows_by_width;
  for (const Sample::Line& line : sample.lines) {
    Row& row = splitting.rows.emplace_back();
    split_row(line.text, separator, row);
    const std::size_t agreeing = ++rows_by_width[row.size()];
    if (row.size() > 1 && agreeing > splitting.agreeing) {
      splitting.width = row.size();
      splitting.agreeing = agreeing;
    }
  }
  return splitting;
}

/// The early row with the most known names, if it can head the rows below it.
std::optional<std::size_t> find_named_header(const Splitting& splitting,
                                             const ColumnChoice& chosen) {
  std::optional<std::size_t> best;
  std::size_t most = 0;
  const auto& rows = splitting.rows;
  for (std::size_t i = 0; i < std::min(rows.size(), most_heading_lines); ++i) {
    const std::size_t known = known_names(rows[i], chosen);
    // pandas and R leave the column of row numbers without a name.
    const bool has_row_numbers = rows[i].size() == 2 && rows[i][0].empty();
    const bool fits = rows[i].size() == splitting.width &&
                      (splitting.width == 1 || filled_cells(rows[i]) > 1 || has_row_numbers);
    // Between blanks, a line of another width is a title that happens to use such words.
    const bool is_title = splitting.separator == ' ' && rows[i].size() > splitting.width;
    if (known > most && (fits || (known > 1 && !is_title))) {
      most = known;
      best = i;
    }
    if (rows[i].size() == splitting.width && filled_cells(rows[i]) > 1 &&
        std::ranges::any_of(rows[i], looks_numeric) && splitting.separator != ' ') {
      break;
    }
  }
  return best;
}

/// Whether commas are only inside cells, as in the device "8,0" below a header set apart by blanks.
bool outranks_commas(const Splitting& blanks, const Splitting& commas, const ColumnChoice& chosen) {
  const auto has_closing_comma = [](const Row& row) {
    return std::ranges::any_of(row, [](std::string_view cell) { return cell.ends_with(','); });
  };
  return commas.separator == ',' && blanks.width > commas.width &&
         find_named_header(blanks, chosen) && !find_named_header(commas, chosen) &&
         std::ranges::none_of(blanks.rows, has_closing_comma);
}

Splitting best_splitting(const Sample& sample, const ColumnChoice& chosen) {
  Splitting best = split_sample(sample, '\n');  // One column.
  const std::uint64_t needed =
      std::max(parse_unsigned(chosen.id).value_or(0), parse_unsigned(chosen.offset).value_or(0));
  for (const char separator : table_separators) {
    Splitting other = split_sample(sample, separator);
    // A title above a single row is half of the lines, but so are a title's own words.
    const bool is_regular = 2 * other.agreeing >= sample.lines.size() + (separator == ' ' ? 1 : 0);
    const bool is_headed = separator != ' ' && find_named_header(other, chosen);
    // A separator inside a cell, as in the device "8,0", can make a table that is too narrow.
    if (is_regular && best.width < needed && other.width >= needed) best = Splitting{};
    if (separator == ' ' && best.width > 1 && !outranks_commas(other, best, chosen)) break;
    if (other.agreeing > best.agreeing && (is_regular || is_headed)) best = std::move(other);
  }
  return best;
}

/// The first row that is no title: one that has the table's width, or starts with a number.
std::size_t first_full_row(const Splitting& splitting) {
  const auto is_title = [&](const Row& row) {
    const bool is_full =
        row.size() == splitting.width && (row.size() == 1 || filled_cells(row) > 1);
    return !is_full && (row.empty() || !looks_numeric(row[0]));
  };
  return static_cast<std::size_t>(std::ranges::find_if_not(splitting.rows, is_title) -
                                  splitting.rows.begin());
}

/// Words above a column of numbers are names, even unknown ones.
bool heads_numbers(std::span<const Row> rows) {
  if (rows.size() < 2 || std::ranges::any_of(rows[0], looks_numeric)) return false;
  for (std::size_t column = 0; column < rows[0].size(); ++column) {
    const auto is_number = [&](const Row& row) {
      return column >= row.size() || looks_numeric(row[column]);
    };
    if (std::ranges::all_of(rows.subspan(1).first(std::min<std::size_t>(rows.size() - 1, 20)),
                            is_number)) {
      return true;
    }
  }
  return false;
}

}  // namespace

bool split_row(std::string_view line, char separator, Row& cells) {
  cells.clear();
  if (separator == ' ') line = trimmed(line);
  for (;;) {
    while (line.starts_with(' ') || (separator == ' ' && line.starts_with('\t'))) {
      line.remove_prefix(1);
    }
    const std::size_t quote = line.starts_with('"') ? closing_quote(line) : 0;
    if (quote == std::string_view::npos) return false;
    const std::size_t end =
        separator == ' ' ? line.find_first_of(" \t", quote) : line.find(separator, quote);
    const std::string_view cell = trimmed_cell(line.substr(0, end));
    const bool is_quoted = quote > 0 && cell.size() == quote + 1;
    cells.push_back(is_quoted ? trimmed_cell(cell.substr(1, quote - 1)) : cell);
    if (end == std::string_view::npos) return true;
    line.remove_prefix(end + 1);
  }
}

TableShape shape_of(const Sample& sample, const TraceOptions& options) {
  Splitting splitting = best_splitting(sample, options.columns);
  TableShape shape{.separator = splitting.separator,
                   .width = splitting.width,
                   .is_regular = 2 * splitting.agreeing > sample.lines.size()};
  auto& rows = splitting.rows;
  std::size_t body = first_full_row(splitting);
  if (options.header != false && body < rows.size()) {
    const auto named = find_named_header(splitting, options.columns);
    Row commented;
    split_row(sample.last_comment.text, shape.separator, commented);
    if (named) body = *named;
    if (named || options.header == true || heads_numbers(std::span(rows).subspan(body))) {
      shape.header = rows[body++];
    } else if (commented.size() == shape.width && shape.separator != ' ' &&
               known_names(commented, options.columns) > 0) {
      shape.header = commented;
    }
  }
  if (!shape.header.empty()) shape.width = shape.header.size();
  shape.has_known_header = known_names(shape.header, options.columns) > 0;
  if (body > 0) shape.last_heading = sample.lines[body - 1].number;
  for (Row& row : std::span(rows).subspan(body)) {
    if (row.size() >= shape.width && row != shape.header) shape.rows.push_back(std::move(row));
  }
  return shape;
}

std::string_view name_of(const TableShape& shape, std::size_t column) {
  return column < shape.header.size() ? shape.header[column] : std::string_view{};
}

std::string column_title(const TableShape& shape, std::size_t column) {
  return column < shape.header.size() ? in_quotes(shape.header[column])
                                      : std::to_string(column + 1);
}

}  // namespace faultline::tools
