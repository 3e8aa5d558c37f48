#include "tools/traces/formats/table_units.hpp"

#include <algorithm>

#include "tools/traces/formats/table_cells.hpp"
#include "tools/traces/formats/table_layouts.hpp"

namespace faultline::tools {
namespace {

class UnitFinder {
 public:
  UnitFinder(const TableShape& shape, const std::string& trace_name, const TraceOptions& options)
      : shape_(shape), trace_name_(trace_name), options_(options) {}

  /// 0 if nothing says.
  [[nodiscard]] std::uint64_t of_offsets(std::size_t column) const {
    if (options_.units.offset != 0) return options_.units.offset;
    if (has_role_in_layout(column, Role::offset)) {
      const std::uint64_t unit = shape_.layout->units.offset;
      return unit == TableLayout::one_page ? options_.page_size : unit;
    }
    const std::string_view name = name_of(shape_, column);
    if (counts_in(name, "pages")) return options_.page_size;
    if (counts_in(name, "blocks")) reject_doubt(column, "--offset-unit");
    if (unit_in(name) != 0 || !names_place(name)) return unit_in(name);
    if (names_pages(name)) return options_.page_size;
    // Some converted traces keep bytes under these names.
    if (is_named(name, "lbn lba slba startlba") && !looks_like_bytes(shape_.rows, column)) {
      return sector_size;
    }
    reject_doubt(column, "--offset-unit");
  }

  /// 0 if nothing says.
  [[nodiscard]] std::uint64_t of_lengths(std::size_t column, std::uint64_t offset_unit) const {
    if (options_.units.length != 0) return options_.units.length;
    if (has_role_in_layout(column, Role::length)) {
      const std::uint64_t unit = shape_.layout->units.length;
      if (unit != TableLayout::one_page) return unit;
      return offset_unit != 0 ? offset_unit : options_.page_size;
    }
    const std::string_view name = name_of(shape_, column);
    const bool counts_pages = counts_in(name, "pages");
    if (counts_pages || counts_in(name, "blocks") || is_named(name, "blockcount")) {
      if (offset_unit > 1) return offset_unit;
      if (counts_pages) return options_.page_size;
      reject_doubt(column, "--length-unit");
    }
    if (unit_in(name) != 0 || offset_unit <= 1) return unit_in(name);
    // A disk moves whole sectors, so other lengths may well count them.
    if (offset_unit >= sector_size && !all_multiples_of(sector_size, shape_.rows, column)) {
      reject_doubt(column, "--length-unit");
    }
    return 1;
  }

  /// For offsets that were taken as bytes only because nothing said otherwise.
  void check_bytes(const TableColumns& columns, std::size_t offsets, std::size_t lengths,
                   std::uint64_t length_unit) const {
    if (all_multiples_of(sector_size, shape_.rows, offsets)) return;
    if (length_unit == sector_size) reject_doubt(offsets, "--offset-unit");
    const auto is_disk = [&](std::size_t column) { return names_disk(name_of(shape_, column)); };
    const bool is_on_disk = std::ranges::any_of(columns.devices, is_disk) ||
                            conceivable_layout(shape_, columns) != nullptr;
    const bool is_memory = names_address(name_of(shape_, offsets)) || columns.hex_offsets;
    // A request in sectors mostly starts and ends on a page of eight.
    const bool has_signs = is_on_disk
                               ? share_of_multiples(8, shape_.rows, offsets) >= 0.5
                               : !is_memory && look_like_sectors(shape_.rows, offsets, lengths);
    if (has_signs && options_.format.empty() && !options_.names && shape_.rows.size() >= 10 &&
        share_of_multiples(sector_size, shape_.rows, offsets) < 0.75) {
      reject_doubt(offsets, "--offset-unit");
    }
    const bool may_be_sectors =
        is_on_disk || (!is_memory && share_of_multiples(8, shape_.rows, lengths) >= 0.5);
    if (!may_be_sectors || !options_.notify) return;
    options_.notify(
        fmt::format("{}: warning: the offsets are read as bytes, but are not multiples of 512 as a "
                    "disk's would be; say what they count with --offset-unit sectors or bytes",
                    trace_name_));
  }

 private:
  [[nodiscard]] bool has_role_in_layout(std::size_t column, Role role) const {
    return shape_.layout != nullptr && shape_.layout->column_of(role) == column;
  }

  [[noreturn]] void reject_doubt(std::size_t column, std::string_view option) const {
    reject(
        "{}: ambiguous: column {} could count bytes, sectors or blocks; say which with {} bytes, "
        "sectors or a size",
        trace_name_, column_title(shape_, column), option);
  }

  const TableShape& shape_;
  const std::string& trace_name_;
  const TraceOptions& options_;
};

}  // namespace

Units units_of(const TableShape& shape, const TableColumns& columns, const std::string& trace_name,
               const TraceOptions& options) {
  const auto lengths = columns.offset ? columns.length : columns.size;
  if (options.units.offset != 0 && !columns.offset) {
    reject("{}: --offset-unit needs a column of offsets; name it with --offset-column", trace_name);
  }
  if (options.units.length != 0 && !lengths) {
    reject("{}: --length-unit needs a column of lengths; name it with --length-column", trace_name);
  }
  const UnitFinder finder(shape, trace_name, options);
  Units units;
  if (columns.offset) units.offset = finder.of_offsets(*columns.offset);
  if (lengths) units.length = finder.of_lengths(*lengths, units.offset);
  if (columns.offset && lengths && units.offset == 0) {
    finder.check_bytes(columns, *columns.offset, *lengths, units.length);
  }
  return {std::max<std::uint64_t>(units.offset, 1), std::max<std::uint64_t>(units.length, 1)};
}

std::string unit_name(std::uint64_t unit, std::size_t page_size) {
  if (unit == sector_size) return "sectors";
  return unit == page_size ? "pages" : fmt::format("units of {} bytes", unit);
}

}  // namespace faultline::tools
