// What a table's columns mean.
#pragma once

#include "tools/traces/formats/table_shape.hpp"

namespace faultline::tools {

/// Positions from 0. Either `id` or `offset` is set.
struct TableColumns {
  std::optional<std::size_t> id, offset, length, size, operation, time;
  std::optional<std::size_t> repeats{};  ///< How many references the row stands for.
  std::vector<std::size_t> devices{};    ///< Together they name one.
  bool hex_offsets = false;
};

/// Throws Error, naming the option that settles it, if the columns cannot be told.
TableColumns columns_of(const TableShape& shape, const std::string& trace_name,
                        const TraceOptions& options);

/// The layout of `shape.conceivable`, if it has its pages in the same column; or else null.
const TableLayout* conceivable_layout(const TableShape& shape, const TableColumns& columns);

/// In a table of two columns without a header, the one of operations beside one of ids.
std::optional<std::size_t> lone_operation_column(const TableShape& shape);

}  // namespace faultline::tools
