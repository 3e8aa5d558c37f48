#pragma once

#include <concepts>
#include <iosfwd>
#include <optional>
#include <string>
#include <vector>

namespace faultline::tools {

/// Text, or a number as it is to be shown. Numbers align right and sort by their value.
struct Cell {
  Cell() = default;
  Cell(std::string words) : text(std::move(words)) {}
  Cell(const char* words) : text(words) {}
  template <std::integral Count>
  Cell(Count count) : text(std::to_string(count)), value(static_cast<double>(count)) {}
  Cell(std::string shown, double number) : text(std::move(shown)), value(number) {}

  /// These two give an empty cell for a value that is not finite.
  static Cell number(double value, int decimals = 2);
  static Cell percent(double fraction, int decimals = 1);

  /// The same cell, with a ~ before it if it holds an estimate.
  [[nodiscard]] Cell marked_if(bool is_estimate) const;

  std::string text;
  std::optional<double> value;
};

struct Table {
  std::string title;
  std::vector<std::string> columns{};
  std::vector<std::vector<Cell>> rows{};
  std::string caption{};

  void drop_empty_columns();
};

/// In aligned columns, for a terminal.
void print(std::ostream& out, const Table& table);
/// The same, to standard output. Throws Error if that cannot be written.
void print_table(const Table& table);
/// As RFC 4180 CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe.
std::string to_csv(const Table& table);
std::string to_html(const Table& table);

}  // namespace faultline::tools
