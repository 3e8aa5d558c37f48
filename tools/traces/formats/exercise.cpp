#include "tools/traces/formats/exercise.hpp"

#include <algorithm>
#include <array>

#include "policies/base/registry.hpp"
#include "tools/text/strings.hpp"
#include "tools/traces/formats/tokens.hpp"

namespace faultline::tools {
namespace {

constexpr std::string_view openers = "[{(<";
constexpr std::string_view closers = "]})>";

/// A longer one comes before any that it holds.
constexpr auto plain_forms = std::to_array<std::pair<std::string_view, std::string_view>>(
    {{"-->", " "},    {"->", " "},     {"==>", " "},   {"=>", " "}, {"•", " "},  {"·", " "},
     {"，", ","},     {"、", ","},     {"；", ";"},    {"،", ","},  {"：", ":"}, {"＝", "="},
     {"。", "."},     {"．", "."},     {"（", "("},    {"）", ")"}, {"｛", "{"}, {"｝", "}"},
     {"［", "["},     {"］", "]"},     {"⟨", "<"},     {"⟩", ">"},  {"〈", "<"}, {"〉", ">"},
     {"«", "<"},      {"»", ">"},      {"「", "["},    {"」", "]"}, {"【", "["}, {"】", "]"},
     {"‘", "'"},      {"’", "'"},      {"“", "\""},    {"”", "\""}, {"–", "-"},  {"—", "-"},
     {"\u3000", " "}, {"\u2009", " "}, {"\u202f", " "}});

/// Whether three bytes are in one of Unicode's blocks of arrows. UTF-8 sorts as the code points do.
bool is_arrow(std::string_view bytes) {
  const auto is_within = [&](std::string_view first, std::string_view last) {
    return bytes.size() == 3 && bytes >= first && bytes <= last;
  };
  return is_within("\u2190", "\u21ff") || is_within("\u2794", "\u27be") ||
         is_within("\u27f0", "\u27ff") || is_within("\u2900", "\u297f");
}

std::string with_ascii_punctuation(std::string_view line) {
  std::string text;
  while (!line.empty()) {
    std::pair form{line.substr(0, 1), line.substr(0, 1)};
    if (line[0] == '-' || line[0] == '=' || (line[0] & 0x80) != 0) {
      const auto known = std::ranges::find_if(
          plain_forms, [&](const auto& each) { return line.starts_with(each.first); });
      if (known != plain_forms.end()) form = *known;
      if (is_arrow(line.substr(0, 3))) form = {line.substr(0, 3), " "};
    }
    text += form.second;
    line.remove_prefix(form.first.size());
  }
  return text;
}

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

/// As in "7-0-1-2". Fewer dashes may be a range, a date or a sign.
void blank_dashes_between_all(std::string& text) {
  if (std::ranges::count(text, '-') < 3) return;
  const auto is_one_id = [](std::string_view part) { return is_symbol(trimmed(part)); };
  if (std::ranges::all_of(split(text, '-'), is_one_id)) std::ranges::replace(text, '-', ' ');
}

}  // namespace

std::string plain_list(std::string_view line, bool is_first) {
  const std::string ascii = with_ascii_punctuation(without_comment(line));
  std::string_view list = trimmed(ascii);
  if (is_first) list = without_lead_in(list);
  list = without_brackets(list);
  if (list.starts_with('"') && list.find('"', 1) == list.size() - 1) {
    list = list.substr(1, list.size() - 2);
  }
  std::string text(list);
  if (text.starts_with('\'')) std::ranges::replace(text, '\'', ' ');
  blank_dashes_between_all(text);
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
