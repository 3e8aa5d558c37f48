// What a user is told when a table does not say how to read it.
#pragma once

#include "tools/traces/formats/column_finder.hpp"
#include "tools/traces/formats/table_columns.hpp"

namespace faultline::tools {

/// Throws the Error for a table without a known column of pages, naming the options that apply.
[[noreturn]] void reject_unknown_columns(const TableShape& shape, const ColumnFinder& finder,
                                         const std::string& trace_name);

/// Throws Error if the column whose name promises ids may only number the rows, while another, of
/// an unknown name, could hold them.
void require_believable_ids(const TableShape& shape, std::size_t ids, const ColumnFinder& finder,
                            const std::string& trace_name);

/// Says what a table has that would change the counts if it were read. Requires
/// options.notify.
void mention_unread(const TableShape& shape, const ColumnFinder& finder,
                    const TableColumns& columns, const std::string& trace_name,
                    const TraceOptions& options);

}  // namespace faultline::tools
