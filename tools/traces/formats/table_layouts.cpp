#include "tools/traces/formats/table_layouts.hpp"

#include <algorithm>

#include "tools/traces/formats/table.hpp"
#include "tools/traces/formats/table_cells.hpp"

namespace faultline::tools {

extern const TraceFormat msr_format = layout_format("msr");
extern const TraceFormat spc_format = layout_format("spc", "umass");
extern const TraceFormat alibaba_format = layout_format("alibaba");
extern const TraceFormat tencent_format = layout_format("tencent");
extern const TraceFormat arc_format = layout_format("arc", "lis");
extern const TraceFormat twitter_format = layout_format("twitter");
extern const TraceFormat meta_format = layout_format("meta");
extern const TraceFormat ibm_format = layout_format("ibm");

namespace {

using Rows = std::span<const Row>;

bool is_anything(std::string_view /*cell*/) { return true; }
bool is_whole(std::string_view cell) { return parse_number(cell).has_value(); }
bool is_flag(std::string_view cell) { return parse_number(cell).value_or(2) <= 1; }
bool is_r_or_w(std::string_view cell) { return is_word(cell, "r") || is_word(cell, "w"); }
bool is_read_or_write(std::string_view cell) {
  return is_word(cell, "read") || is_word(cell, "write");
}
bool is_command(std::string_view cell) {
  return cell.size() >= 3 && is_letter(cell[1]) && parse_operation_cell(cell) != Operation::unknown;
}
bool is_rest_call(std::string_view cell) { return is_word(cell.substr(0, 5), "rest."); }

std::uint64_t number_in(const Row& row, std::size_t column) {
  return parse_number(row[column]).value_or(0);
}

/// As a Unix time from 2001 to 2286 has 10 in seconds, and 16 in microseconds.
bool all_have_digits(Rows rows, std::size_t column, std::size_t digits) {
  return std::ranges::all_of(rows, [&](const Row& row) {
    return std::to_string(number_in(row, column)).size() == digits;
  });
}

bool is_spc(Rows rows, std::string_view /*trace_name*/) {
  const auto has_unit_and_time = [](const Row& row) {
    return number_in(row, 0) < 1000 && row[4].find_first_of(".,") != std::string_view::npos;
  };
  const auto has_bytes = [](const Row& row) { return number_in(row, 2) % sector_size == 0; };
  const auto time_of = [](const Row& row) { return parse_time(row[4]); };
  return 2 * std::ranges::count_if(rows, has_unit_and_time) > std::ssize(rows) &&
         2 * std::ranges::count_if(rows, has_bytes) > std::ssize(rows) &&
         time_of(rows.front()) <= time_of(rows.back()) && !looks_like_bytes(rows, 1);
}

bool is_alibaba(Rows rows, std::string_view /*trace_name*/) { return all_have_digits(rows, 4, 16); }

bool is_tencent(Rows rows, std::string_view /*trace_name*/) {
  const auto has_sectors = [](const Row& row) { return number_in(row, 2) % 8 == 0; };
  // Unlike ids, requests start on a page of their partition, which starts at sector 63 on old
  // disks.
  const auto is_aligned = [](const Row& row) { return (number_in(row, 1) + 1) % 8 <= 1; };
  return all_have_digits(rows, 0, 10) && !looks_like_bytes(rows, 1) &&
         2 * std::ranges::count_if(rows, is_aligned) >= std::ssize(rows) &&
         !all_multiples_of(sector_size, rows, 2) &&
         3 * std::ranges::count_if(rows, has_sectors) >= std::ssize(rows);
}

/// Some of the traces number their requests, and others leave that column at 0.
bool is_arc(Rows rows, std::string_view trace_name) {
  const std::string file = lower_case(trace_name.substr(trace_name.rfind('/') + 1));
  if (file.ends_with(".lis") || file.find(".lis.") != std::string::npos) return true;
  const std::uint64_t first = number_in(rows.front(), 3);
  const bool counts = number_in(rows.back(), 3) > first;
  std::size_t steps_out = 0;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (number_in(rows[i], 1) == 0 || number_in(rows[i], 2) != 0) return false;
    const std::uint64_t expected = !counts ? 0 : i == 0 ? first : number_in(rows[i - 1], 3) + 1;
    if (number_in(rows[i], 3) != expected) ++steps_out;
  }
  return rows.size() >= 3 && steps_out <= rows.size() / 8;
}

bool needs_header(Rows /*rows*/, std::string_view /*trace_name*/) { return false; }

}  // namespace

std::span<const TableLayout> all_layouts() {
  using enum Role;
  using Surplus = TableLayout::Surplus;
  static const std::vector<TableLayout> layouts{
      {.format = &msr_format,
       .columns = {{"Timestamp", time, is_anything},
                   {"Hostname", device, is_anything},
                   {"DiskNumber", device, is_anything},
                   {"Type", operation, is_read_or_write},
                   {"Offset", offset, looks_numeric},
                   {"Size", length, looks_numeric},
                   {"ResponseTime", other, is_anything}},
       .surplus = Surplus::ignored},
      {.format = &spc_format,
       .columns = {{"ASU", device, is_whole},
                   {"LBA", offset, is_whole},
                   {"Size", length, is_whole},
                   {"Opcode", operation, is_r_or_w},
                   {"Timestamp", time, looks_numeric}},
       .is_distinctive = is_spc,
       .units = {sector_size, 1},
       .surplus = Surplus::ignored},
      {.format = &alibaba_format,
       .columns = {{"device_id", device, is_whole},
                   {"opcode", operation, is_r_or_w},
                   {"offset", offset, is_whole},
                   {"length", length, is_whole},
                   {"timestamp", time, looks_numeric}},
       .is_distinctive = is_alibaba},
      {.format = &tencent_format,
       .columns = {{"Timestamp", time, looks_numeric},
                   {"Offset", offset, is_whole},
                   {"Size", length, is_whole},
                   {"IOType", operation, is_flag},
                   {"VolumeID", device, is_whole}},
       .is_distinctive = is_tencent,
       .units = {sector_size, sector_size}},
      {.format = &arc_format,
       .columns = {{"starting_block", offset, is_whole},
                   {"number_of_blocks", length, is_whole},
                   {"ignore", other, is_whole},
                   {"request_number", other, is_whole}},
       .is_distinctive = is_arc,
       .units = {TableLayout::one_page, TableLayout::one_page}},
      {.format = &twitter_format,
       .columns = {{"timestamp", time, looks_numeric},
                   {"key", id, is_anything},
                   {"key size", other, is_whole},
                   {"value size", size, is_whole},
                   {"client id", other, is_anything},
                   {"operation", operation, is_command},
                   {"TTL", other, looks_numeric}},
       .surplus = Surplus::part_of_id,
       .has_opaque_ids = true},
      {.format = &meta_format,
       .columns = {{"key", id, is_anything},
                   {"op", operation, is_command},
                   {"size", size, is_whole},
                   {"op_count", repeats, is_whole},
                   {"key_size", other, is_whole}},
       .is_distinctive = needs_header,
       .surplus = Surplus::ignored},
      {.format = &meta_format,
       .columns = {{"op_time", time, looks_numeric},
                   {"key", id, is_anything},
                   {"key_size", other, is_whole},
                   {"op", operation, is_command},
                   {"op_count", repeats, is_whole},
                   {"size", size, is_whole}},
       .is_distinctive = needs_header,
       .surplus = Surplus::ignored},
      {.format = &ibm_format,
       .columns = {{"timestamp", time, looks_numeric},
                   {"request type", operation, is_rest_call},
                   {"object ID", id, is_anything},
                   {"size", size, is_anything}},
       .surplus = Surplus::ignored,
       .optional_columns = 1,
       .has_opaque_ids = true}};
  return layouts;
}

}  // namespace faultline::tools
