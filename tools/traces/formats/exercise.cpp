#include "tools/traces/formats/exercise.hpp"

#include <algorithm>
#include <array>
#include <functional>

#include "policies/base/registry.hpp"
#include "tools/text/strings.hpp"
#include "tools/traces/formats/tokens.hpp"

namespace faultline::tools {
namespace {

constexpr std::string_view openers = "[{(<";
constexpr std::string_view closers = "]})>";

/// A longer one comes before any that it holds.
constexpr auto plain_forms = std::to_array<std::pair<std::string_view, std::string_view>>(
    {{"-->", " "},    {"->", " "},     {"==>", " "},    {"=>", " "},
     {"—>", " "},     {"–>", " "},     {"•", " "},      {"·", " "},
     {"、", ","},     {"،", ","},      {"。", "."},     {"⟨", "<"},
     {"⟩", ">"},      {"〈", "<"},     {"〉", ">"},     {"«", "<"},
     {"»", ">"},      {"「", "["},     {"」", "]"},     {"【", "["},
     {"】", "]"},     {"‘", "'"},      {"’", "'"},      {"“", "\""},
     {"”", "\""},     {"–", "-"},      {"—", "-"},      {"−", "-"},
     {"\\{", "{"},    {"\\}", "}"},    {"\\to", " "},   {"\\rightarrow", " "},
     {"\u00a0", " "}, {"\u3000", " "}, {"\u202f", " "}, {"\u2060", ""}});

/// The code point of the three bytes of UTF-8 that `text` starts with, or else 0.
char32_t wide_character_at(std::string_view text) {
  if (text.size() < 3 || (text[0] & 0xf0) != 0xe0) return 0;
  return static_cast<char32_t>((text[0] & 0x0f) << 12 | (text[1] & 0x3f) << 6 | (text[2] & 0x3f));
}

/// For Unicode's blocks of arrows, spaces, invisible marks and full-width forms.
std::optional<std::string> plain_form_of(char32_t code) {
  const auto is_within = [&](char32_t first, char32_t last) {
    return code >= first && code <= last;
  };
  if (is_within(0xff01, 0xff5e)) return std::string(1, static_cast<char>(code - 0xff01 + '!'));
  if (is_within(0x200b, 0x200f)) return "";
  if (is_within(0x2000, 0x200a) || is_within(0x2190, 0x21ff) || is_within(0x2794, 0x27be) ||
      is_within(0x27f0, 0x27ff) || is_within(0x2900, 0x297f)) {
    return " ";
  }
  return std::nullopt;
}

std::string with_ascii_punctuation(std::string_view line) {
  std::string text;
  while (!line.empty()) {
    std::pair form{line.substr(0, 1), line.substr(0, 1)};
    std::optional<std::string> plain;
    if (line[0] == '-' || line[0] == '=' || line[0] == '\\' || (line[0] & 0x80) != 0) {
      const auto known = std::ranges::find_if(
          plain_forms, [&](const auto& each) { return line.starts_with(each.first); });
      if (known != plain_forms.end()) form = *known;
      plain = plain_form_of(wide_character_at(line));
      if (plain) form = {line.substr(0, 3), *plain};
    }
    text += form.second;
    line.remove_prefix(form.first.size());
  }
  return text;
}

bool is_alphanumeric(char byte) { return is_letter(byte) || is_digit(byte); }

std::string_view without_comment(std::string_view line) {
  return trimmed(line.substr(0, std::min(line.find(" #"), line.find(" //"))));
}

std::string_view without_lead_in(std::string_view line) {
  const std::size_t mark = line.find_first_of(":=");
  if (mark == std::string_view::npos || mark == 0 || is_digit(line[0])) return line;
  const std::string_view rest = trimmed(line.substr(mark + 1));
  // "Exercise 3: 4 frames" is a title.
  const bool is_title = line[mark] == ':' && std::ranges::any_of(line.substr(0, mark), is_digit) &&
                        std::ranges::any_of(words_of(rest), [](std::string_view word) {
                          return std::ranges::count_if(word, is_letter) > 1;
                        });
  return is_title ? line : rest;
}

/// As in "np.array([7, 0", "vector<int> pages{7, 0" and "Input: pages[] = {7, 0".
std::string_view without_declaration(std::string_view line) {
  const std::size_t comma = line.find(',');
  if (comma == std::string_view::npos || comma == 0 || is_digit(line[0])) return line;
  const std::size_t last = line.find_last_of("[{()}]", comma);
  if (last == std::string_view::npos || openers.find(line[last]) == std::string_view::npos) {
    return line;
  }
  const std::size_t before = line.find_last_not_of(openers, last);
  if (before == std::string_view::npos) return line;
  const std::string_view lead = trimmed(line.substr(0, before + 1));
  // Words that a blank sets apart may be references, and a call such as "range(1, 9)" is no list.
  const bool is_type = !is_blank(line[before]) && line[last] != '(' &&
                       (is_letter(lead.back()) || lead.ends_with("[]") || lead.ends_with('!'));
  const bool is_code = is_type || lead.ends_with('=') || lead.ends_with("<- c");
  return is_code ? line.substr(before + 1) : line;
}

/// As in "[7, 0, 1], frames = 3".
std::string_view without_closing_setting(std::string_view line) {
  const std::size_t end = line.find_last_of("]})");
  if (end == std::string_view::npos) return line;
  const std::string_view rest = line.substr(end + 1);
  const std::size_t start = rest.find_first_not_of(",; ");
  const bool has_setting = start != std::string_view::npos && is_pool_setting(rest.substr(start));
  return has_setting ? line.substr(0, end + 1) : line;
}

/// Takes off the brackets at either end that are not part of an id, as those of "2(w)" are.
std::string_view without_brackets(std::string_view line) {
  while (!line.empty() && openers.find(line[0]) != std::string_view::npos) {
    line = trimmed(line.substr(1));
  }
  for (std::size_t taken = 0; !line.empty() && taken < 8; ++taken) {
    const std::size_t kind = closers.find(line.back());
    const bool is_unmatched =
        kind != std::string_view::npos &&
        std::ranges::count(line, closers[kind]) > std::ranges::count(line, openers[kind]);
    const bool is_stop = line.back() == ';' || (line.back() == '.' && !line.ends_with(".."));
    if (!is_unmatched && !is_stop) break;
    line = trimmed(line.substr(0, line.size() - 1));
  }
  return line;
}

/// Whatever stands between every two ids separates them, as in "7-0-1-2", "| 7 | 0 | 1 | 2 |" and
/// "[7] [0] [1] [2]". Fewer ids may be a range or a date, and some marks are usual within names.
void blank_common_separator(std::string& text) {
  if (text.find_first_of(".:/_*,;") != std::string::npos) return;
  std::vector<std::string> gaps(1);  // Before each id, and after the last.
  for (auto at = text.begin(); at != text.end();) {
    const auto end = std::find_if_not(at, text.end(), is_alphanumeric);
    if (end != at) {
      if (!is_symbol({at, end})) return;
      gaps.emplace_back();
      at = end;
    } else if (const char mark = *at++; !is_blank(mark)) {
      gaps.back() += mark;
    }
  }
  if (gaps.size() < 5 || gaps[0] == "-") return;
  const std::string& gap = gaps[1];
  if (gap.ends_with(gaps.front()) && gap.starts_with(gaps.back()) &&
      std::count(gaps.begin() + 1, gaps.end() - 1, gap) + 2 == std::ssize(gaps)) {
    std::ranges::replace_if(text, std::not_fn(is_alphanumeric), ' ');
  }
}

/// "2 (w)" becomes "2(w)".
std::string with_marks_joined(std::string_view line) {
  std::string text;
  for (std::size_t i = 0; i < line.size(); ++i) {
    const bool is_gap = line[i] == ' ' && i > 0 && is_digit(line[i - 1]) &&
                        (is_word(line.substr(i, 4), " (r)") || is_word(line.substr(i, 4), " (w)"));
    if (!is_gap) text += line[i];
  }
  return text;
}

}  // namespace

std::string plain_list(std::string_view line, bool is_first) {
  const std::string ascii = with_ascii_punctuation(without_comment(line));
  std::string_view list = trimmed(ascii);
  if (is_first) {
    const std::string_view bare = without_declaration(list);
    list = bare.size() < list.size() ? bare : without_lead_in(list);
  }
  const auto unquote = [&](char quote) {
    if (list.starts_with(quote) && list.find(quote, 1) == list.size() - 1) {
      list = trimmed(list.substr(1, list.size() - 2));
    }
  };
  unquote('`');
  unquote('$');
  list = without_brackets(without_closing_setting(list));
  unquote('"');
  std::string text = with_marks_joined(list);
  if (text.starts_with('\'')) std::ranges::replace(text, '\'', ' ');
  blank_common_separator(text);
  return text;
}

bool is_setting(std::string_view line) {
  const std::string ascii = with_ascii_punctuation(without_comment(line));
  const std::string_view value = without_lead_in(ascii);
  return value.size() < ascii.size() && parse_number(value.substr(0, value.find(';')));
}

bool is_pool_setting(std::string_view line) {
  const std::string lower = lower_case(line);
  const auto is_part = [&](const char* part) { return lower.find(part) != std::string::npos; };
  return std::ranges::any_of(std::array{"frame", "capacity", "size"}, is_part) && is_setting(line);
}

bool is_symbol(std::string_view word) {
  constexpr std::ptrdiff_t longest_stem = 8;
  const auto is_continuation = [](char byte) { return (byte & 0xc0) == 0x80; };
  if (word.empty()) return false;
  if ((word[0] & 0x80) != 0) return std::ranges::all_of(word.substr(1), is_continuation);
  const auto stem_end = std::ranges::find_if_not(word, is_letter);
  if (stem_end == word.end()) return word.size() == 1;
  return stem_end - word.begin() <= longest_stem && std::all_of(stem_end, word.end(), is_digit);
}

std::optional<MarkedId> marked_id(std::string_view word) {
  const std::size_t first = word.find_first_of("0123456789");
  if (first == std::string_view::npos) return std::nullopt;
  const std::string_view digits =
      word.substr(first, word.find_first_not_of("0123456789", first) - first);
  const std::string mark =
      lower_case(word.substr(0, first)) + "#" + lower_case(word.substr(first + digits.size()));
  if (is_among(mark, "#r #(r) #:r #/r #-r r# r:# r(#)")) return MarkedId{digits, false};
  if (is_among(mark, "#w #(w) #:w #/w #-w w# w:# w(#)")) return MarkedId{digits, true};
  return std::nullopt;
}

}  // namespace faultline::tools
