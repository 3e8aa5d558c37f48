// The words of text traces.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

namespace faultline::tools {

constexpr bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }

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
/// Whether a word is meant as a number, even if it is negative, fractional or too large.
bool looks_numeric(std::string_view word);
/// Whether hexadecimal digits could not be meant as a decimal number.
bool is_plainly_hex(std::string_view digits);

enum class Operation { unknown, read, write };
/// "R", "store", "GET" and the like, in any letter case.
Operation parse_operation(std::string_view word);

}  // namespace faultline::tools
