#pragma once

#include "tools/traces/formats/table_columns.hpp"

namespace faultline::tools {

/// The units of the columns' offsets and of their lengths or sizes: from the options, the layout or
/// the names, or else bytes. Throws Error, naming the option, if the cells contradict the names.
Units units_of(const TableShape& shape, const TableColumns& columns, const std::string& trace_name,
               const TraceOptions& options);

/// As in "sectors", "pages" and "units of 8192 bytes".
std::string unit_name(std::uint64_t unit, std::size_t page_size);

}  // namespace faultline::tools
