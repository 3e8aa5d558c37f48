// What a table's cells say about their columns.
#pragma once

#include "tools/traces/formats/table_shape.hpp"
#include "tools/traces/formats/tokens.hpp"

namespace faultline::tools {

/// As parse_operation, and also SCSI's codes, the block layer's flags, a flag that is set for
/// writes, and the calls of key-value and object stores.
Operation parse_operation_cell(std::string_view cell);

/// Of the cells that are numbers.
bool all_multiples_of(std::uint64_t unit, std::span<const Row> rows, std::size_t column);
/// From 0 to 1, among the numbers of the column; 1 if it has none.
double share_of_multiples(std::uint64_t unit, std::span<const Row> rows, std::size_t column);
/// Whether too many different offsets are multiples of 512 for them to count sectors.
bool looks_like_bytes(std::span<const Row> rows, std::size_t column);
/// Whether requests make sense as a disk's if the offsets count sectors, and hardly as bytes.
bool look_like_sectors(std::span<const Row> rows, std::size_t offsets, std::size_t lengths);
/// Whether the numbers rise by one from row to row, or stay the same.
bool is_counter_or_constant(std::span<const Row> rows, std::size_t column);
bool holds_hex(std::span<const Row> rows, std::size_t column);

/// Whether the columns differ in kind, size or order, as those of a wrapped list of ids would not.
bool has_unlike_columns(const TableShape& shape);

}  // namespace faultline::tools
