#include "tools/traces/formats/table_advice.hpp"

#include <fmt/ranges.h>

#include <algorithm>

#include "tools/traces/formats/id_tables.hpp"
#include "tools/traces/formats/table_cells.hpp"

namespace faultline::tools {

void reject_unknown_columns(const TableShape& shape, const ColumnFinder& finder,
                            const std::string& trace_name) {
  std::string advice = finder.listing();
  if (shape.header.empty() && !shape.rows.empty()) {
    advice += ", as in " + in_quotes(fmt::format("{}", fmt::join(shape.rows[0], " ")));
  }
  if (shape.conceivable != nullptr) {
    advice += fmt::format("; if it is of format {0}, whose columns it fits, use --format {0}",
                          shape.conceivable->name);
  }
  const auto holds_ids = [](const Row& row) {
    return std::ranges::all_of(row, [](std::string_view cell) {
      return std::ranges::all_of(cell, [](char c) { return is_letter(c) || is_digit(c); });
    });
  };
  if (shape.header.empty() && std::ranges::all_of(shape.rows, holds_ids) &&
      !has_unlike_columns(shape)) {
    advice += "; if every cell is an id, use --format ids";
  }
  reject(
      "{}: ambiguous: the format is unknown, and {}. Name the column of ids with --id-column, or "
      "ranges with --offset-column, --offset-unit, --length-column and --length-unit (bytes or "
      "sectors), and any column of disks with --device-column",
      trace_name, advice);
}

void mention_unread(const TableShape& shape, const ColumnFinder& finder, std::size_t ids,
                    const std::string& trace_name, const TraceOptions& options) {
  const std::string_view name = name_of(shape, ids);
  const auto lengths = finder.lengths();
  if (names_place(name) && options.columns.id.empty() && options.columns.length.empty() &&
      !options.sizes && !lengths.empty()) {
    options.notify(fmt::format(
        "{}: each id is one page, and the lengths in column {} are unread; to read ranges, add "
        "--offset-unit {}",
        trace_name, column_title(shape, lengths[0]),
        is_named(name, "lbn lba") ? "sectors" : "with the size of a block"));
  }
  if (has_small_pages(options) && options.columns.id.empty() && shape.header.empty()) {
    options.notify(fmt::format("{}: {}", trace_name, small_pages_advice));
  }
  const auto devices = finder.where(names_device);
  if (!names_place(name) && options.columns.device.empty() && !devices.empty() &&
      devices[0] != ids) {
    options.notify(fmt::format(
        "{}: column {} is unread; if equal ids differ by it, name it with --device-column",
        trace_name, column_title(shape, devices[0])));
  }
}

}  // namespace faultline::tools
