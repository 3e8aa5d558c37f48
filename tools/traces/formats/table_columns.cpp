#include "tools/traces/formats/table_columns.hpp"

#include <algorithm>

#include "tools/traces/formats/table_advice.hpp"
#include "tools/traces/formats/table_cells.hpp"
#include "tools/traces/formats/table_layouts.hpp"

namespace faultline::tools {
namespace {

template <typename Test>
bool holds_mostly(const TableShape& shape, std::size_t column, Test test) {
  const auto passing =
      std::ranges::count_if(shape.rows, [&](auto& row) { return test(row[column]); });
  return passing > 0 && 2 * static_cast<std::size_t>(passing) >= shape.rows.size();
}

bool is_operation_word(std::string_view cell) {
  return parse_operation(cell) != Operation::unknown;
}

/// A layout fills in what the options leave open. If they take the pages from another column, its
/// devices, lengths and repeats do not belong to those.
void apply_layout(const TableLayout& layout, const TraceOptions& options, TableColumns& columns) {
  const ColumnChoice& choice = options.columns;
  if (choice.operation.empty()) columns.operation = layout.column_of(Role::operation);
  if (choice.time.empty()) columns.time = layout.column_of(Role::time);
  const auto ids = layout.column_of(Role::id);
  const auto offsets = layout.column_of(Role::offset);
  if (!columns.id && !columns.offset) {
    columns.offset = offsets;
    if (!columns.length) columns.id = ids;
  }
  if ((columns.id ? columns.id : columns.offset) != (ids ? ids : offsets)) return;
  if (choice.repeats.empty()) columns.repeats = layout.column_of(Role::repeats);
  for (std::size_t i = 0; i < layout.columns.size(); ++i) {
    if (choice.device.empty() && layout.columns[i].role == Role::device)
      columns.devices.push_back(i);
  }
  if (!choice.length.empty() || !choice.size.empty()) return;
  const auto bytes = layout.column_of(ids ? Role::size : Role::length);
  if (columns.offset) columns.length = bytes;
  if (columns.id && (options.sizes || options.details)) columns.size = bytes;
}

void find_pages(const TableShape& shape, const ColumnFinder& finder, const TraceOptions& options,
                TableColumns& columns) {
  if (const auto operation = lone_operation_column(shape)) {
    (options.units.offset != 0 ? columns.offset : columns.id) = 1 - *operation;
    return;
  }
  const bool wants_ranges =
      columns.length || options.units.offset != 0 || (options.units.length != 0 && !options.sizes);
  auto candidates = finder.where([&](std::string_view name) {
    return role_of(name) == Role::offset || (!wants_ranges && role_of(name) == Role::id);
  });
  if (wants_ranges && candidates.empty()) candidates = finder.where(names_place);
  const bool has_both = !finder.usual(Role::id).empty() && !finder.usual(Role::offset).empty();
  const auto found = finder.only(
      candidates, has_both ? "--id-column or --offset-column; if the offsets count within each id, "
                             "name the ids with --device-column"
                           : "--id-column or --offset-column");
  if (!found) {
    if (shape.width == 1) (wants_ranges ? columns.offset : columns.id) = 0;
    return;
  }
  // Block numbers are ids, as other simulators take them, unless the table speaks of sectors.
  const auto lengths = finder.lengths();
  const auto counts_sectors = [&](std::size_t i) {
    return unit_in(shape.header[i]) == sector_size;
  };
  const bool has_sector_ranges = names_place(shape.header[*found]) && !lengths.empty() &&
                                 !options.sizes && options.columns.length != "none" &&
                                 (counts_sectors(*found) || counts_sectors(lengths[0]));
  // Under --format or --names, lengths of an unknown unit go unread instead of being refused.
  const bool has_doubtful_lengths = has_sector_ranges &&
                                    (!options.format.empty() || options.names) &&
                                    unit_in(shape.header[lengths[0]]) == 0 &&
                                    !all_multiples_of(sector_size, shape.rows, lengths[0]);
  const bool are_ids = role_of(shape.header[*found]) == Role::id;
  (are_ids && !wants_ranges && (!has_sector_ranges || has_doubtful_lengths) ? columns.id
                                                                            : columns.offset) =
      found;
}

bool may_be_on_devices(const TableShape& shape, const ColumnFinder& finder,
                       const TableColumns& columns) {
  if (columns.id) return names_place(name_of(shape, *columns.id));
  // Beside an address, a file is as likely the source code that made the access.
  return !names_address(name_of(shape, columns.offset.value_or(0))) ||
         !finder.where(names_disk).empty();
}

std::optional<std::size_t> find_operation(const TableShape& shape, const ColumnFinder& finder,
                                          const TableColumns& columns) {
  // A column named "type" may hold anything, so the cells decide.
  std::vector<std::size_t> found = finder.usual(Role::operation);
  std::erase_if(found, [&](std::size_t column) {
    return !holds_mostly(
        shape, column, [](auto cell) { return parse_operation_cell(cell) != Operation::unknown; });
  });
  if (found.empty()) {
    for (std::size_t column = 0; column < shape.width; ++column) {
      if (holds_mostly(shape, column, is_operation_word)) found.push_back(column);
    }
  }
  std::erase(found, columns.id);
  for (const std::size_t device : columns.devices) std::erase(found, device);
  return finder.only(found, "--op-column");
}

}  // namespace

TableColumns columns_of(const TableShape& shape, const std::string& trace_name,
                        const TraceOptions& options) {
  const ColumnFinder finder(shape, trace_name);
  const ColumnChoice& choice = options.columns;
  TableColumns columns{.id = finder.chosen("--id-column", choice.id),
                       .offset = finder.chosen("--offset-column", choice.offset),
                       .length = finder.chosen("--length-column", choice.length),
                       .size = finder.chosen("--size-column", choice.size),
                       .operation = finder.chosen("--op-column", choice.operation),
                       .time = finder.chosen("--time-column", choice.time),
                       .repeats = finder.chosen("--repeat-column", choice.repeats)};
  if (columns.id && (columns.offset || columns.length)) {
    reject(
        "--id-column excludes --offset-column and --length-column; an object's size is read "
        "with --size-column");
  }
  for (const std::string_view device : split(choice.device, ',')) {
    if (const auto found = finder.chosen("--device-column", device))
      columns.devices.push_back(*found);
  }
  if (shape.layout != nullptr) apply_layout(*shape.layout, options, columns);
  if (!columns.id && !columns.offset) {
    find_pages(shape, finder, options, columns);
    if (columns.id && options.format.empty() && !options.names) {
      require_believable_ids(shape, *columns.id, finder, trace_name);
    }
  }
  if (!columns.id && !columns.offset) reject_unknown_columns(shape, finder, trace_name);
  if (shape.layout == nullptr) {
    if (choice.device.empty() && may_be_on_devices(shape, finder, columns)) {
      columns.devices = finder.devices();
    }
    const auto counts = finder.where(names_repeats);
    if (choice.repeats.empty()) columns.repeats = finder.only(counts, "--repeat-column");
  }

  auto& bytes = columns.offset ? columns.length : columns.size;
  if (!bytes) bytes = columns.size;
  const auto sizes = finder.lengths();
  if (!bytes && choice.length != "none" && choice.size != "none" &&
      (columns.offset || options.sizes || (options.details && sizes.size() == 1))) {
    bytes = finder.only(sizes, columns.offset ? "--length-column" : "--size-column");
  }
  if (options.sizes && !bytes) {
    reject("{}: --sizes found no column of sizes; name one with --size-column; {}", trace_name,
           finder.listing());
  }
  if (shape.layout == nullptr && options.notify) {
    mention_unread(shape, finder, columns, trace_name, options);
  }
  if (choice.operation.empty() && !columns.operation) {
    columns.operation = find_operation(shape, finder, columns);
  }
  if (const auto named = finder.usual(Role::operation); choice.operation.empty() &&
                                                        !columns.operation && !named.empty() &&
                                                        !shape.rows.empty() && options.notify) {
    options.notify(fmt::format("{}: column {} holds no known operations, so every row is a read",
                               trace_name, column_title(shape, named[0])));
  }
  if (const auto times = finder.usual(Role::time); !columns.time && !times.empty()) {
    columns.time = times[0];
  }
  columns.hex_offsets = columns.offset && holds_hex(shape.rows, *columns.offset);
  return columns;
}

const TableLayout* conceivable_layout(const TableShape& shape, const TableColumns& columns) {
  const auto layouts = all_layouts();
  const auto found = std::ranges::find_if(layouts, [&](const TableLayout& layout) {
    return layout.format == shape.conceivable && layout.column_of(Role::id) == columns.id &&
           layout.column_of(Role::offset) == columns.offset;
  });
  return found != layouts.end() ? &*found : nullptr;
}

std::optional<std::size_t> lone_operation_column(const TableShape& shape) {
  if (!shape.header.empty() || shape.width != 2) return std::nullopt;
  const bool is_first = holds_mostly(shape, 0, is_operation_word);
  if (is_first == holds_mostly(shape, 1, is_operation_word)) return std::nullopt;
  return is_first ? 0 : 1;
}

}  // namespace faultline::tools
