// The tables that public traces come in. Most have no header, so they are known by their cells.
#pragma once

#include "tools/traces/formats/table_shape.hpp"

namespace faultline::tools {

struct TableLayout {
  struct Column {
    std::string_view name;  ///< As the publisher spells it.
    Role role;
    bool (*holds)(std::string_view cell);
  };
  enum class Surplus {
    refused,
    ignored,
    part_of_id,  ///< Ids may hold the separator, and are not quoted.
  };
  /// As a unit: whatever a page is.
  static constexpr std::uint64_t one_page = UINT64_MAX;

  const TraceFormat* format;
  std::vector<Column> columns;
  /// Whether rows that fit the columns could hardly be another table's. Null if fitting is enough.
  bool (*is_distinctive)(std::span<const Row> rows, std::string_view trace_name) = nullptr;
  Units units{1, 1};
  Surplus surplus = Surplus::refused;  ///< What more cells than columns mean.
  std::size_t optional_columns = 0;    ///< The last ones.
  bool has_opaque_ids = false;         ///< Whether ids are names whose letter case matters.

  [[nodiscard]] std::optional<std::size_t> column_of(Role role) const;
  [[nodiscard]] std::size_t least_cells() const { return columns.size() - optional_columns; }
  /// Gives a row that has surplus cells the width of the layout, as far as `surplus` allows.
  void absorb_surplus(Row& cells) const;
};

std::span<const TableLayout> all_layouts();

}  // namespace faultline::tools
