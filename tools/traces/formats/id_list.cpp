#include "tools/traces/formats/id_list.hpp"

#include <algorithm>

#include "tools/traces/formats/column_names.hpp"
#include "tools/traces/formats/detect.hpp"
#include "tools/traces/formats/exercise.hpp"
#include "tools/traces/formats/id_tables.hpp"
#include "tools/traces/formats/tokens.hpp"

namespace faultline::tools {

extern const TraceFormat ids_format;

namespace {

using SampleLines = std::span<const Sample::Line>;

IdList list_of(SampleLines lines, bool is_exercise) {
  IdList list{.is_exercise = is_exercise};
  for (const Sample::Line& line : lines) {
    const bool is_first = &line == lines.data();
    const std::string text = is_exercise ? plain_list(line.text, is_first)
                                         : std::string(without_decoration(line.text, is_first));
    const auto words = words_of(text);
    list.body.push_back({line, {words.begin(), words.end()}});
  }
  return list;
}

bool is_reference(std::string_view word) { return looks_numeric(word) || marked_id(word); }

/// Whether the first of `lines` is a title or a column's name rather than ids.
bool starts_with_heading(SampleLines lines, bool is_first, bool is_exercise) {
  const std::string_view text = trimmed(lines[0].text);
  // The one value after a colon may be the first id of a column.
  if (is_exercise && lines.size() > 1 && is_setting(text) && !is_setting(lines.back().text) &&
      (text.find(" = ") != std::string_view::npos || words_of(lines[1].text).size() > 1)) {
    return true;
  }
  const std::vector<std::string> words = list_of(lines.first(1), is_exercise).body[0].words;
  if (words.empty()) return false;
  if (text.ends_with(':') || lower_case(text).starts_with("sep=")) return true;
  if (is_digit(words[0][0]) || is_reference(words[0])) return false;
  const IdList below = list_of(lines.subspan(1), is_exercise);
  const auto rest = below.words();
  if (std::ranges::find(rest, words[0]) != rest.end()) return false;
  if (words.size() == 1 && role_of(words[0]) == Role::id) return true;
  if (rest.empty()) return false;
  if (words.size() == 1) return is_first && std::ranges::all_of(rest, is_reference);
  // Several words are prose if what follows is of another kind: numbers, letters, or one id a line.
  const auto is_single = [](std::string_view word) { return word.size() == 1; };
  const IdList end =
      list_of(lines.last(std::max<std::size_t>(1, (lines.size() - 1) / 2)), is_exercise);
  const auto body = end.words();
  if (body.empty()) return false;
  return !are_names(body) || std::ranges::all_of(body, is_reference) ||
         (lines.size() > 3 && body.size() == (lines.size() - 1) / 2 &&
          !std::ranges::all_of(words, is_single)) ||
         (std::ranges::all_of(body, is_single) && !std::ranges::all_of(words, is_single));
}

IdList list_below_headings(const Sample& sample, const TraceOptions& options, bool is_exercise) {
  constexpr std::size_t most = 8;
  SampleLines lines(sample.lines);
  while (is_exercise && !lines.empty() && is_pool_setting(lines.back().text)) {
    lines = lines.first(lines.size() - 1);
  }
  std::size_t count = 0;
  while (options.header != false && count < std::min(most, lines.size()) &&
         starts_with_heading(lines.subspan(count), count == 0, is_exercise)) {
    ++count;
  }
  if (options.header == true && count == 0 && !lines.empty()) count = 1;
  IdList list = list_of(lines.subspan(count), is_exercise);
  list.has_closing_settings = lines.size() < sample.lines.size();
  if (count == 0) return list;
  list.last_heading = lines[count - 1].number;
  if (options.header != true) list.headings = list_of(lines.first(count), is_exercise).body;
  const auto last = words_of(lines[count - 1].text);
  list.is_named_column = last.size() == 1 && role_of(last[0]) == Role::id;
  return list;
}

bool is_bare_word(std::string_view word) {
  return is_reference(word) || std::ranges::all_of(word, [](char byte) {
           return is_letter(byte) || is_digit(byte) || byte == '_' || (byte & 0x80) != 0;
         });
}

/// Punctuation is an exercise's only if nothing but bare words remain without it. In a column it
/// is likelier part of the names.
bool reads_better(const IdList& exercise, const IdList& plain) {
  const auto words = exercise.words();
  if (words.empty() || words == plain.words() || !std::ranges::all_of(words, is_bare_word))
    return false;
  const auto has_one_word = [](const IdList::Line& line) { return line.words.size() <= 1; };
  if (plain.body.size() < 3 || !std::ranges::all_of(plain.body, has_one_word)) return true;
  const auto all_have = [&](std::string_view mark) {
    return std::ranges::all_of(plain.body, [&](const IdList::Line& line) {
      return line.source.text.find(mark) != std::string_view::npos;
    });
  };
  // "10-0-0-1" on each line is a column of names.
  const bool are_joined = std::ranges::any_of(split("- + | ~ # @ & =", ' '), all_have);
  const bool has_long_lines =
      words.size() > 3 * plain.body.size() && (!are_joined || all_have(">"));
  return (has_long_lines || all_have("，") || all_have("、") ||
          std::ranges::all_of(exercise.body, has_one_word)) &&
         std::ranges::all_of(words,
                             [](auto word) { return is_symbol(word) || is_reference(word); });
}

/// "r1 r2" may be names, unless "w1" is there too, nothing else is, and no format is named.
bool are_marked(std::span<const std::string_view> words, const TraceOptions& options) {
  std::size_t suffixed = 0;
  std::size_t marked = 0;
  std::size_t writes = 0;
  std::size_t numbers = 0;
  for (const std::string_view word : words) {
    if (looks_numeric(word)) {
      ++numbers;
    } else if (const auto id = marked_id(word)) {
      ++marked;
      if (is_digit(word[0])) ++suffixed;
      if (id->write) ++writes;
    }
  }
  return (suffixed > 0 && 4 * (suffixed + numbers) >= 3 * words.size()) ||
         (options.format.empty() && marked == words.size() && writes > 0 && writes < marked);
}

}  // namespace

std::vector<std::string_view> IdList::words() const {
  std::vector<std::string_view> all;
  for (const Line& line : body) all.insert(all.end(), line.words.begin(), line.words.end());
  return all;
}

IdList survey_ids(const Sample& sample, const TraceOptions& options) {
  IdList list = list_below_headings(sample, options, false);
  const bool has_only_numbers =
      sample.bytes.find_first_not_of("0123456789,; \t\r\n") == std::string_view::npos;
  if (!options.names && !has_only_numbers) {
    IdList exercise = list_below_headings(sample, options, true);
    if (!reads_better(exercise, list)) exercise = list;
    exercise.has_marks = are_marked(exercise.words(), options);
    if (format_named_in(options) == &ids_format && options.units.offset == 0 &&
        are_names(list.words())) {
      list.is_taken_literally = exercise.is_exercise || exercise.has_marks;
    } else {
      list = std::move(exercise);
    }
  }
  list.has_names = options.names || (!list.has_marks && are_names(list.words()));
  return list;
}

std::string_view without_decoration(std::string_view line, bool is_first) {
  line = trimmed(line);
  if (const auto colon = line.find(": "); is_first && colon != std::string_view::npos) {
    const auto lead = line.substr(0, colon);
    if (std::ranges::none_of(lead, is_digit)) line = trimmed(line.substr(colon + 1));
  }
  if (line.starts_with('[') && line.ends_with(']')) line = line.substr(1, line.size() - 2);
  return line;
}

}  // namespace faultline::tools
