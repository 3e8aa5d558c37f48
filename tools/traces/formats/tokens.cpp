#include "tools/traces/formats/tokens.hpp"

#include <algorithm>
#include <charconv>

#include "policies/base/registry.hpp"
#include "tools/text/strings.hpp"

namespace faultline::tools {
namespace {

/// The bytes of the separator that `text` starts with; 0 if it starts with a word.
inline std::size_t separator_at(std::string_view text) {
  const char first = text.front();
  constexpr char dos_end_of_file = '\x1a';
  if (is_blank(first) || first == ',' || first == ';' || first == dos_end_of_file) return 1;
  return text.starts_with(no_break_space) ? no_break_space.size() : 0;
}

void skip_separators(std::string_view& text) {
  while (!text.empty() && separator_at(text) > 0) text.remove_prefix(separator_at(text));
}

bool starts_comment(std::string_view text) {
  if (!text.starts_with('#')) return text.starts_with("//");
  // What a spreadsheet leaves in a cell that it could not compute is a value, and a bad one.
  return !is_among(text.substr(0, text.find_first_of(" \t,;")),
                   "#DIV/0! #N/A #NAME? #NULL! #NUM! #REF! #VALUE!");
}

}  // namespace

bool holds_data(std::string_view line) {
  if (!line.empty() && is_digit(line[0])) return true;
  line = trimmed(line);
  if (starts_comment(line) || line.starts_with('*')) return false;
  for (skip_separators(line); line.starts_with("\"\""); skip_separators(line))
    line.remove_prefix(2);
  return !line.empty();
}

std::string_view take_word(std::string_view& line) {
  skip_separators(line);
  if (starts_comment(line)) line = {};
  std::size_t end = 0;
  if (line.starts_with('"') && (end = line.find('"', 1)) != std::string_view::npos) {
    const std::string_view quoted = trimmed(line.substr(1, end - 1));
    if (!quoted.empty()) {
      line.remove_prefix(end + 1);
      return quoted;
    }
  }
  for (end = 0; end < line.size() && separator_at(line.substr(end)) == 0;) ++end;
  const std::string_view word = line.substr(0, end);
  line.remove_prefix(end);
  return word;
}

std::vector<std::string_view> words_of(std::string_view line) {
  std::vector<std::string_view> words;
  for (auto word = take_word(line); !word.empty(); word = take_word(line)) words.push_back(word);
  return words;
}

std::optional<std::uint64_t> parse_number(std::string_view word) {
  if (has_hex_prefix(word)) return parse_hex(word);
  if (word.starts_with('+')) word.remove_prefix(1);
  std::uint64_t value = 0;
  const char* end = word.data() + word.size();
  const auto [stop, problem] = std::from_chars(word.data(), end, value);
  if (problem != std::errc{}) return std::nullopt;
  if (stop == end) return value;
  // With three zeros the point may as well set off thousands.
  const bool is_whole = *stop == '.' && end - stop != 4 &&
                        std::all_of(stop + 1, end, [](char c) { return c == '0'; });
  return is_whole ? std::optional(value) : std::nullopt;
}

std::optional<std::uint64_t> parse_hex(std::string_view word) {
  if (has_hex_prefix(word)) word.remove_prefix(2);
  std::uint64_t value = 0;
  const char* end = word.data() + word.size();
  const auto [stop, problem] = std::from_chars(word.data(), end, value, 16);
  return problem == std::errc{} && stop == end ? std::optional(value) : std::nullopt;
}

std::uint64_t parse_time(std::string_view word) {
  return parse_number(word.substr(0, word.find('.'))).value_or(0);
}

bool looks_numeric(std::string_view word) {
  if (word.starts_with('-') || word.starts_with('+')) word.remove_prefix(1);
  if (word.empty() || !is_digit(word[0])) return false;
  if (has_hex_prefix(word)) return true;
  // An exponent counts only with its sign, since "12e4" is as likely a hash.
  const std::string_view mantissa = word.substr(0, std::min(word.find("e+"), word.find("E+")));
  return mantissa.find_first_not_of("0123456789.,") == std::string_view::npos &&
         std::ranges::count(mantissa, '.') <= 1;
}

bool is_plainly_hex(std::string_view digits) {
  return has_hex_letter(digits) || (digits.size() >= 4 && digits[0] == '0');
}

bool has_hex_letter(std::string_view digits) { return !std::ranges::all_of(digits, is_digit); }

void HexEvidence::add(std::string_view digits) {
  const std::uint64_t value = parse_hex(digits).value_or(0);
  ++count_;
  for (int shift = 0; shift < 16; shift += 4) {
    if ((value >> shift & 0xf) != 0) ++low_digits_;
  }
  largest_ = std::max(largest_, value);
  has_letters_ |= has_hex_letter(digits);
  // "1200" is as round in decimal. With three zeros, both readings tell the same pages apart.
  all_round_ &= value % (digits.size() >= 8 && digits[0] == '0' ? 0x100 : 0x1000) == 0;
}

// Many digits without one letter among them would be a wonder, unless they are round. Zeros in
// front prove nothing, since page numbers are padded too.
bool HexEvidence::is_convincing() const {
  return has_letters_ || all_round_ || (count_ < 16 && low_digits_ < 12 && largest_ >= 0x100000);
}

bool is_word(std::string_view word, std::string_view lower) {
  return std::ranges::equal(word, lower, {},
                            [](char byte) { return is_letter(byte) ? byte | 0x20 : +byte; });
}

Operation parse_operation(std::string_view word) {
  const std::string lower = lower_case(word);
  if (is_among(lower, "r l i read load rd ld ifetch fetch get gets")) return Operation::read;
  if (is_among(lower,
               "w s m write store wr st modify set put add replace cas append prepend incr decr "
               "update insert delete")) {
    return Operation::write;
  }
  return Operation::unknown;
}

}  // namespace faultline::tools
