// Where a table's rows and cells are, before asking what they mean.
#pragma once

#include <array>

#include "tools/traces/formats/column_names.hpp"
#include "tools/traces/formats/format.hpp"

namespace faultline::tools {

using Row = std::vector<std::string_view>;

/// Commas come late, since the cells of other tables may hold decimal commas.
inline constexpr std::array table_separators{'\t', ';', '|', ',', ' '};

/// Splits at `separator`, where ' ' stands for any run of blanks. Cells lose their outer blanks and
/// quotes. False if the line ends inside quotes.
bool split_row(std::string_view line, char separator, Row& cells);

struct TableLayout;

struct TableShape {
  char separator = ',';
  std::size_t width = 1;
  bool is_regular = false;  ///< Whether most lines have `width` cells.
  Row header;               ///< Empty if there is none.
  bool has_known_header = false;
  std::uint64_t last_heading = 0;  ///< The last line of title or header.
  std::vector<Row> rows;           ///< Those of the sample that have the full width.
  const TableLayout* layout = nullptr;
  const TraceFormat* conceivable = nullptr;  ///< A layout that the rows fit but do not prove.
};

/// Without regard to layouts.
TableShape shape_of(const Sample& sample, const TraceOptions& options);

/// Empty without a header.
std::string_view name_of(const TableShape& shape, std::size_t column);
/// For messages: `"lbn"`, or `5` without a header.
std::string column_title(const TableShape& shape, std::size_t column);

}  // namespace faultline::tools
