#include "tools/traces/formats/table_cells.hpp"

#include <algorithm>
#include <map>
#include <set>

namespace faultline::tools {
namespace {

std::vector<std::uint64_t> numbers_in(std::span<const Row> rows, std::size_t column) {
  std::vector<std::uint64_t> numbers;
  for (const Row& row : rows) {
    if (const auto number = parse_number(row[column])) numbers.push_back(*number);
  }
  return numbers;
}

/// Whether names recur only in their own column, and not because whole rows do as in a loop.
bool keep_to_their_columns(const TableShape& shape) {
  std::map<std::string_view, std::size_t> column_of;
  std::size_t recurrences = 0;
  for (const Row& row : std::set(shape.rows.begin(), shape.rows.end())) {
    for (std::size_t column = 0; column < shape.width; ++column) {
      if (row[column].size() < 2) return false;
      const auto [entry, is_new] = column_of.try_emplace(row[column], column);
      if (entry->second != column) return false;
      if (!is_new) ++recurrences;
    }
  }
  return recurrences >= 2;
}

}  // namespace

Operation parse_operation_cell(std::string_view cell) {
  if (const Operation named = parse_operation(cell); named != Operation::unknown) return named;
  std::string code = lower_case(cell);
  if (code.starts_with("fw")) code.erase(0, 1);  // A write after a flush.
  if (code.starts_with("0x")) code.erase(0, 2);
  if (is_among(code, "28 08 88 a8 0 0.0 false no")) return Operation::read;
  if (is_among(code, "2a 0a 8a aa 1 1.0 true yes")) return Operation::write;
  // The block layer's flags follow the direction, as in "WS" and "RA".
  if (code.size() <= 4 && code.find_first_not_of("absfm", 1) == std::string::npos) {
    if (code.starts_with('r')) return Operation::read;
    if (code.starts_with('w')) return Operation::write;
  }
  if (is_among(code, "get_lease head rest.get.object rest.head.object")) return Operation::read;
  return is_among(code,
                  "set_lease rest.put.object rest.post.object rest.copy.object rest.delete.object")
             ? Operation::write
             : Operation::unknown;
}

bool all_multiples_of(std::uint64_t unit, std::span<const Row> rows, std::size_t column) {
  return share_of_multiples(unit, rows, column) >= 1;
}

double share_of_multiples(std::uint64_t unit, std::span<const Row> rows, std::size_t column) {
  const auto numbers = numbers_in(rows, column);
  const auto multiples =
      std::ranges::count_if(numbers, [&](std::uint64_t number) { return number % unit == 0; });
  return numbers.empty() ? 1 : static_cast<double>(multiples) / static_cast<double>(numbers.size());
}

bool looks_like_bytes(std::span<const Row> rows, std::size_t column) {
  const auto numbers = numbers_in(rows, column);
  return all_multiples_of(sector_size, rows, column) &&
         std::set(numbers.begin(), numbers.end()).size() >= 4;
}

bool look_like_sectors(std::span<const Row> rows, std::size_t offsets, std::size_t lengths) {
  const auto starts = numbers_in(rows, offsets);
  const auto sizes = numbers_in(rows, lengths);
  if (starts.size() != sizes.size()) return false;
  std::size_t sequential = 0;
  for (std::size_t i = 1; i < starts.size(); ++i) {
    if (sizes[i - 1] >= sector_size && starts[i] - starts[i - 1] == sizes[i - 1] / sector_size) {
      ++sequential;
    }
  }
  // Either lengths in bytes lead from one sector to the next, or both count whole pages of eight.
  return (sequential >= 2 && all_multiples_of(sector_size, rows, lengths)) ||
         (share_of_multiples(8, rows, offsets) >= 0.9 &&
          share_of_multiples(8, rows, lengths) >= 0.9 &&
          2 * std::ranges::count_if(sizes, [](auto size) { return size < sector_size; }) >
              std::ssize(sizes));
}

bool is_counter_or_constant(std::span<const Row> rows, std::size_t column) {
  const auto numbers = numbers_in(rows, column);
  if (numbers.size() < 5) return false;
  const std::uint64_t step = numbers[1] - numbers[0];
  const auto is_other_step = [&](std::uint64_t one, std::uint64_t next) {
    return next - one != step;
  };
  return step <= 1 && std::ranges::adjacent_find(numbers, is_other_step) == numbers.end();
}

bool holds_hex(std::span<const Row> rows, std::size_t column) {
  HexEvidence evidence;
  std::size_t plain = 0;
  for (const Row& row : rows) {
    if (!parse_hex(row[column])) continue;
    evidence.add(row[column]);
    if (is_plainly_hex(row[column])) ++plain;
  }
  // One stray letter is a mistake, not a sign of another base.
  return 2 * plain > rows.size() && evidence.is_convincing();
}

bool has_unlike_columns(const TableShape& shape) {
  const std::size_t rows = shape.rows.size();
  if (rows < 3) return false;
  std::size_t of_numbers = 0;
  std::size_t of_words = 0;
  std::size_t rising = 0;
  std::size_t constant = 0;
  std::uint64_t highest_floor = 0;
  std::uint64_t lowest_ceiling = UINT64_MAX;
  for (std::size_t column = 0; column < shape.width; ++column) {
    const auto numbers = numbers_in(shape.rows, column);
    if (numbers.empty() && !shape.rows[0][column].empty()) ++of_words;
    if (numbers.size() < rows) continue;
    ++of_numbers;
    const auto [least, most] = std::ranges::minmax(numbers);
    if (least == most) ++constant;
    if (std::ranges::adjacent_find(numbers, std::greater_equal{}) == numbers.end()) ++rising;
    highest_floor = std::max(highest_floor, least);
    lowest_ceiling = std::min(lowest_ceiling, most);
  }
  const auto are_some = [&](std::size_t columns) { return columns > 0 && columns < of_numbers; };
  return (of_numbers > 0 ? of_words > 0 : keep_to_their_columns(shape)) ||
         (highest_floor >= 100 && highest_floor / 8 > lowest_ceiling) ||
         (rows >= 5 && (are_some(rising) || are_some(constant)));
}

}  // namespace faultline::tools
