// The words of text traces.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

namespace faultline::tools {

inline constexpr std::string_view no_break_space = "\xc2\xa0";

constexpr bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }
constexpr bool is_letter(char byte) { return (byte | 0x20) >= 'a' && (byte | 0x20) <= 'z'; }
constexpr bool has_hex_prefix(std::string_view word) {
  return word.starts_with("0x") || word.starts_with("0X");
}

/// False for a comment, a `*` marker, and a line of nothing but blanks and separators.
bool holds_data(std::string_view line);

/// Takes the next word off a line whose words are set apart by blanks, commas or semicolons. Empty
/// at its end and at a trailing comment.
std::string_view take_word(std::string_view& line);
std::vector<std::string_view> words_of(std::string_view line);

/// Decimal, also as spreadsheets write whole numbers ("7.0"), or hexadecimal after "0x".
std::optional<std::uint64_t> parse_number(std::string_view word);
/// With or without "0x".
std::optional<std::uint64_t> parse_hex(std::string_view word);
/// The whole part of a time; 0 if it is no number, since no count depends on it.
std::uint64_t parse_time(std::string_view word);
/// Whether a word is meant as a number, even if it is negative, fractional or too large.
bool looks_numeric(std::string_view word);
/// Whether hexadecimal digits could not be meant as a decimal number.
bool is_plainly_hex(std::string_view digits);
/// Whether hexadecimal digits have a letter or "0x", and so are no decimal number at all.
bool has_hex_letter(std::string_view digits);

/// What a column of numbers says about its base.
class HexEvidence {
 public:
  /// Requires digits that parse_hex reads.
  void add(std::string_view digits);
  [[nodiscard]] bool is_convincing() const;

 private:
  std::size_t count_ = 0;
  std::size_t low_digits_ = 0;  // Those of the last four that are not 0.
  std::uint64_t largest_ = 0;
  bool has_letters_ = false;
  bool all_round_ = true;
};

/// Whether `word` is `lower`, in any letter case.
bool is_word(std::string_view word, std::string_view lower);

enum class Operation { unknown, read, write };
/// "R", "store", "GET" and the like, in any letter case.
Operation parse_operation(std::string_view word);

}  // namespace faultline::tools
