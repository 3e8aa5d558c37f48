#pragma once

#include "tools/traces/formats/format.hpp"

namespace faultline::tools {

std::unique_ptr<Cursor> open_table(Input input, const TraceOptions& options);

/// Under --names any word may be an id, so what the cells hold is no evidence of a table.
Likeness resembles_table_of_names(const Sample& sample);

/// The name for a layout, which the table format detects and reads.
constexpr TraceFormat layout_format(std::string_view name, std::string_view aliases = {}) {
  return {.name = name, .aliases = aliases, .family = Family::table, .open = open_table};
}

}  // namespace faultline::tools
