#include "tools/traces/formats/table_advice.hpp"

#include <fmt/ranges.h>

#include <algorithm>

#include "tools/traces/formats/id_tables.hpp"
#include "tools/traces/formats/table_cells.hpp"
#include "tools/traces/formats/table_layouts.hpp"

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

void require_believable_ids(const TableShape& shape, std::size_t ids, const ColumnFinder& finder,
                            const std::string& trace_name) {
  if (names_place(name_of(shape, ids)) || !is_counter_or_constant(shape.rows, ids)) return;
  for (const std::size_t other : finder.usual(Role::other)) {
    const std::string_view name = name_of(shape, other);
    const auto differs = [&](const Row& row) { return row[other] != shape.rows[0][other]; };
    if (may_name_device(name) || names_repeats(name) || is_counter_or_constant(shape.rows, other) ||
        std::ranges::none_of(shape.rows, differs)) {
      continue;
    }
    reject(
        "{}: ambiguous: column {} only counts up or stays the same, so another may hold the pages; "
        "choose with --id-column or --offset-column; {}",
        trace_name, column_title(shape, ids), finder.listing());
  }
}

void mention_unread(const TableShape& shape, const ColumnFinder& finder,
                    const TableColumns& columns, const std::string& trace_name,
                    const TraceOptions& options) {
  const auto notify = [&](std::string_view text) {
    options.notify(fmt::format("{}: {}", trace_name, text));
  };
  const ColumnChoice& choice = options.columns;
  const std::size_t pages = columns.id ? *columns.id : columns.offset.value_or(0);
  const std::string_view name = name_of(shape, pages);
  const bool are_places = columns.offset || names_place(name);
  auto lengths = finder.lengths();
  const bool has_known_lengths = !lengths.empty();
  if (!has_known_lengths) lengths = finder.where(may_name_length);
  std::erase(lengths, pages);
  if (are_places && !lengths.empty() && !columns.length && choice.id.empty() &&
      choice.length.empty() && !options.sizes) {
    const std::string title = column_title(shape, lengths[0]);
    notify(
        columns.id && has_known_lengths
            ? fmt::format("each id is one page, and the lengths in column {} are unread; to "
                          "read ranges, add --offset-unit {}",
                          title, is_named(name, "lbn lba") ? "sectors" : "with the size of a block")
            : fmt::format("column {} is unread; if it holds lengths, name it with --length-column",
                          title));
  }
  if (columns.id && has_small_pages(options) && choice.id.empty() && shape.header.empty()) {
    notify(small_pages_advice);
  }
  // Beside a key or a block, an offset may count from the start of that.
  auto devices = columns.offset ? finder.usual(Role::id) : ColumnFinder::Positions{};
  std::erase_if(devices, [&](std::size_t column) {
    return column == pages || column == columns.length ||
           counts_in(name_of(shape, column), "blocks") ||
           is_counter_or_constant(shape.rows, column);
  });
  if (devices.empty()) devices = finder.where(are_places ? may_name_device : names_device);
  std::erase(devices, pages);
  std::erase(devices, columns.length);
  if (choice.device.empty() && columns.devices.empty() && !devices.empty()) {
    notify(
        fmt::format("column {} is unread; if equal {} differ by it, name it with --device-column",
                    column_title(shape, devices[0]), columns.id ? "ids" : "offsets"));
  }
  if (const auto counts = finder.where(may_name_repeats);
      !are_places && !counts.empty() && counts[0] != pages && choice.repeats.empty() &&
      !columns.repeats) {
    notify(
        fmt::format("column {} is unread; if a row stands for that many references, name it with "
                    "--repeat-column",
                    column_title(shape, counts[0])));
  }
  const TableLayout* layout = conceivable_layout(shape, columns);
  if (layout == nullptr) return;
  std::vector<std::string_view> unapplied;
  if (columns.offset && options.units.offset == 0) unapplied.emplace_back("units");
  if (layout->column_of(Role::device) && choice.device.empty()) unapplied.emplace_back("devices");
  if (layout->column_of(Role::repeats) && choice.repeats.empty()) {
    unapplied.emplace_back("repeat counts");
  }
  if (unapplied.empty()) return;
  notify(
      fmt::format("warning: the columns fit format {0}, whose {1} are not applied; if it is that, "
                  "use --format {0}",
                  layout->format->name, fmt::join(unapplied, " and ")));
}

}  // namespace faultline::tools
