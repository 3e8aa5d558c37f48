// Any text splits into words, so only this keeps prose and logs from being simulated.
#include <algorithm>
#include <map>
#include <set>

#include "tools/traces/formats/exercise.hpp"
#include "tools/traces/formats/id_list.hpp"
#include "tools/traces/formats/tokens.hpp"

namespace faultline::tools {
namespace {

using Words = std::span<const std::string_view>;

/// Whether lines such as "17" and "1,024" may each be one number.
bool may_group_thousands(const IdList& list) {
  constexpr std::size_t enough_lines = 10;
  bool has_groups = false;
  for (const IdList::Line& line : list.body) {
    const auto groups = split(trimmed(line.source.text), ',');
    const auto is_group = [](std::string_view group) {
      return group.size() == 3 && looks_numeric(group);
    };
    if (groups[0].size() > 3 || !std::all_of(groups.begin() + 1, groups.end(), is_group))
      return false;
    has_groups |= groups.size() > 1;
  }
  return has_groups && list.body.size() >= enough_lines;
}

/// Whether each line starts with a time or a keyword, as the records of a log do.
bool has_leading_field(const IdList& list) {
  std::set<std::string_view> leading;
  std::set<std::string_view> others;
  std::vector<std::uint64_t> times;
  for (const IdList::Line& line : list.body) {
    if (line.words.size() < 2) continue;
    leading.insert(line.words[0]);
    others.insert(line.words.begin() + 1, line.words.end());
    times.push_back(parse_time(line.words[0]));
  }
  const std::size_t records = times.size();
  if (2 * records <= list.body.size() || records < (list.has_names ? 4 : 10)) return false;
  const auto is_elsewhere = [&](std::string_view word) { return others.contains(word); };
  // In a scan, the other words rise too.
  const bool has_times = records >= 10 && std::ranges::is_sorted(times) &&
                         times.front() < times.back() &&
                         (list.has_names || !std::ranges::is_sorted(list.words(), {}, parse_time));
  return has_times ||
         (2 * leading.size() <= records && std::ranges::none_of(leading, is_elsewhere));
}

/// As in "1. 7 0 1", but not in "7. 0. 1.", which is how NumPy prints whole numbers.
bool starts_with_item_number(const IdList::Line& line) {
  return line.words.size() > 2 && line.words[0].ends_with('.') && !line.words[1].ends_with('.');
}

/// As in "Pages A B C A", "Q1 A B C A", "a, b, a and c" and "A B A …".
bool has_stray_word(Words words) {
  const auto is_one_letter = [](std::string_view word) { return word.size() == 1; };
  const auto is_stray = [&](const std::string_view& word) {
    const bool is_label = &word == words.data() && words.size() > 4 && word.size() > 1 &&
                          is_letter(word[0]) &&
                          std::ranges::all_of(words.subspan(1), is_one_letter);
    return word == "…" || is_label ||
           (word.size() >= 3 && std::ranges::all_of(word, is_letter) &&
            std::ranges::count(words, word) == 1);
  };
  return 3 * std::ranges::count_if(words, is_one_letter) >= 2 * std::ssize(words) &&
         std::ranges::any_of(words, is_stray);
}

/// As in "A then B then C": one word between all the others, and not of their kind.
bool has_linking_word(Words words) {
  if (words.size() < 5 || words.size() % 2 == 0) return false;
  const std::string_view link = words[1];
  if (is_symbol(link) && (link[0] & 0x80) == 0) return false;
  for (std::size_t i = 0; i < words.size(); ++i) {
    const bool is_id = is_symbol(words[i]) && (words[i][0] & 0x80) == 0;
    if (i % 2 == 0 ? !is_id : words[i] != link) return false;
  }
  return true;
}

bool is_mostly_ids(const IdList::Line& line) {
  const auto ids = std::ranges::count_if(line.words, is_symbol);
  return ids >= 3 && 4 * ids >= 3 * std::ssize(line.words);
}

/// The line beside an exercise's string that holds its length, its frames or its times, if any.
const IdList::Line* line_of_figures(const IdList& list) {
  constexpr std::size_t long_string = 6;
  const auto& body = list.body;
  const auto is_string = [](const IdList::Line& line) { return line.words.size() >= long_string; };
  const auto is_figure = [](const IdList::Line& line) {
    return line.words.size() == 1 && looks_numeric(line.words[0]);
  };
  if (body.size() < 2 || body.size() > 4) return nullptr;
  if (body.size() == 2 && is_string(body[0]) && body[0].words.size() == body[1].words.size()) {
    const auto& times = body[0].words;
    std::uint64_t next = times[0] == "0" ? 0 : 1;
    const auto is_next = [&](const std::string& word) { return parse_number(word) == next++; };
    const bool has_repeats =
        std::set(body[1].words.begin(), body[1].words.end()).size() < times.size();
    return std::ranges::all_of(times, is_next) && has_repeats ? body.data() : nullptr;
  }
  if (std::ranges::count_if(body, is_figure) + 1 != std::ssize(body)) return nullptr;
  const auto string = std::ranges::find_if(body, is_string);
  if (string == body.end()) return nullptr;
  if (string != body.begin()) return body.data();
  // After numbers, one more may be the end of a wrapped string.
  return std::ranges::none_of(string->words, looks_numeric) ? &body[1] : nullptr;
}

/// As in "R 1 W 2".
bool alternates_with_operations(Words words) {
  const auto holds_from = [&](std::size_t first) {
    for (std::size_t i = 0; i < words.size(); ++i) {
      const bool is_operation = is_word(words[i], "r") || is_word(words[i], "w");
      if (i % 2 == first ? !is_operation : !looks_numeric(words[i])) return false;
    }
    return true;
  };
  return words.size() >= 4 && (holds_from(0) || holds_from(1));
}

/// As in "Ar Bw Aw", "P1r P1w" and "A B* A*", where one page would count as two.
bool has_marked_names(Words words) {
  std::map<std::string_view, std::set<std::string_view>> marks_by_name;
  for (const std::string_view word : words) {
    if (word.empty() || !is_letter(word[0])) return false;
    const std::size_t end = word.size() - (is_symbol(word) ? 0 : 1);
    const std::string_view mark = word.substr(end);
    if (!is_symbol(word.substr(0, end)) || (!mark.empty() && !is_among(mark, "r w R W * '"))) {
      return false;
    }
    marks_by_name[word.substr(0, end)].insert(mark);
  }
  return std::ranges::any_of(marks_by_name, [](auto& entry) { return entry.second.size() > 1; });
}

/// As in "17:4096:R": numbers and an operation, joined into one word.
bool is_joined_record(std::string_view word) {
  const std::size_t mark = word.find_first_of(":/");
  if (mark == std::string_view::npos) return false;
  const auto fields = split(word, word[mark]);
  const auto is_operation = [](std::string_view field) {
    return is_among(lower_case(field), "r w read write");
  };
  return std::ranges::count_if(fields, is_operation) == 1 &&
         std::ranges::count_if(fields, looks_numeric) + 1 == std::ssize(fields);
}

bool is_content(char byte) { return is_letter(byte) || is_digit(byte) || (byte & 0x80) != 0; }

std::string punctuation_of(std::string_view word) {
  std::string marks(word);
  std::erase_if(marks, [](char byte) { return is_content(byte) || byte == '_'; });
  return marks;
}

/// As keys do that one program made, such as "user:1" and "item:22". Settings are no keys.
bool have_one_form(Words words) {
  const std::string form = punctuation_of(words[0]);
  return form.find('=') == std::string::npos &&
         std::ranges::all_of(words, [&](auto word) { return punctuation_of(word) == form; });
}

std::size_t count_distinct(Words words) {
  std::set<std::string> distinct;
  for (const std::string_view word : words) distinct.insert(lower_case(word));
  return distinct.size();
}

/// For a list of one word a line. Any word may be a name, so there must be more to go by.
bool looks_like_column(const IdList& list, Words words) {
  if (words.empty() || list.is_named_column) return true;
  if (words.size() == 1) {
    const std::string_view line = list.body[0].source.text;
    return line.find_first_of(":=") == std::string_view::npos &&
           (!list.has_names || (list.headings.empty() && punctuation_of(words[0]).empty()));
  }
  if (!list.has_names) return true;
  const auto has_content = [](auto word) { return std::ranges::any_of(word, is_content); };
  return 2 * std::ranges::count_if(words, has_content) > std::ssize(words) &&
         (count_distinct(words) < words.size() || have_one_form(words));
}

/// Whether words recur only at their own place in the line, as the keywords of settings do.
bool keep_their_places(const IdList& list) {
  std::set<std::vector<std::string>> lines;
  std::map<std::string_view, std::size_t> places;
  for (const IdList::Line& line : list.body) {
    lines.insert(line.words);
    for (std::size_t i = 0; i < line.words.size(); ++i) {
      if (places.try_emplace(line.words[i], i).first->second != i) return false;
    }
  }
  const auto is_crowded = [](const auto& words) { return words.size() > 1; };
  return std::ranges::count_if(lines, is_crowded) >= 3;
}

/// Punctuation of sentences and programs, which a name among others on its line would not have.
bool is_punctuated(std::string_view word) {
  return std::ranges::none_of(word, is_content) ||
         std::string_view(".:?!").find(word.back()) != std::string_view::npos ||
         word.find_first_of("(){}[]<>\"") != std::string_view::npos ||
         word.find("。") != std::string_view::npos;
}

bool look_like_names(const IdList& list, Words words) {
  const auto all = [&](auto test) { return std::ranges::all_of(words, test); };
  if (has_stray_word(words) || has_linking_word(words)) return false;
  if (all(is_symbol) || all([](auto word) { return parse_hex(word).has_value(); })) return true;
  if (std::ranges::any_of(words, is_punctuated) || std::ranges::any_of(words, looks_numeric)) {
    return false;
  }
  const auto is_assignment = [](std::string_view word) {
    return word.find('=') != std::string_view::npos;
  };
  if (all(is_assignment)) return false;
  if (all([](auto word) { return std::ranges::any_of(word, is_digit); })) {
    if (std::ranges::any_of(words, is_assignment)) return false;
    if (have_one_form(words) || count_distinct(words) < words.size()) return true;
  }
  std::set<std::string> distinct;
  for (const std::string_view word : words) distinct.insert(lower_case(word));
  const auto small_words = std::ranges::count_if(distinct, [](const std::string& word) {
    return is_among(word, "the of and to is are in on that for with this you it");
  });
  if (small_words >= 2) return false;
  // References repeat, and a list has commas between all of its words.
  if (list.body.size() > 1) {
    return 4 * distinct.size() <= 3 * words.size() && !keep_their_places(list);
  }
  const auto commas =
      std::ranges::count_if(list.body[0].source.text, [](char c) { return c == ',' || c == ';'; });
  return distinct.size() < words.size() || (commas >= 2 && commas + 1 >= std::ssize(words));
}

}  // namespace

void require_evidence(const IdList& list, const std::string& trace_name) {
  const auto words = list.words();
  if (list.has_names && !words.empty() && std::ranges::all_of(words, is_joined_record)) {
    reject(
        "{}: ambiguous: {} may be the row of a table; set its cells apart with commas, or if it "
        "is a name, add --names",
        trace_name, in_quotes(words[0]));
  }
  const auto crowded =
      std::ranges::find_if(list.body, [](const auto& line) { return line.words.size() > 1; });
  if (const auto heading = std::ranges::find_if(list.headings, is_mostly_ids);
      heading != list.headings.end()) {
    reject(
        "{}:{}: ambiguous: {} may be a heading or references. Remove any text that is no "
        "reference; or if the line is a heading, add --header yes",
        trace_name, heading->source.number, in_quotes(trimmed(heading->source.text)));
  }
  if (crowded == list.body.end()) {
    if (looks_like_column(list, words)) return;
    reject(
        "{}:{}: unknown format: {} does not look like the start of a list of ids; if each line "
        "names one page, add --format ids",
        trace_name, list.body[0].source.number, in_quotes(trimmed(list.body[0].source.text)));
  }
  if (const IdList::Line* figures = line_of_figures(list)) {
    reject(
        "{}:{}: ambiguous: {} may give a length, the frames or times; remove that line, or if it "
        "holds references, add --format ids",
        trace_name, figures->source.number, in_quotes(trimmed(figures->source.text)));
  }
  if (may_group_thousands(list)) {
    reject(
        "{}: ambiguous: the commas may set off thousands; remove them, or if they separate ids, "
        "use --format ids",
        trace_name);
  }
  const auto odd = std::find_if(crowded, list.body.end(), [](const IdList::Line& line) {
    return line.words.size() > 1 && !std::ranges::all_of(line.words, is_symbol);
  });
  const Sample::Line& shown = (odd != list.body.end() ? odd : crowded)->source;
  const std::string place = fmt::format("{}:{}", trace_name, shown.number);
  const std::string seen = in_quotes(trimmed(shown.text));
  if (alternates_with_operations(words)) {
    reject(
        "{}: ambiguous: {} may be pages with their operations; join each pair, as in 1r 2w, or if "
        "every word is a page, add --names",
        place, seen);
  }
  if (has_marked_names(words)) {
    reject(
        "{}: ambiguous: {} may be pages with marks; number the pages, as in 1r 2w, or if the "
        "marks are part of the names, add --names",
        place, seen);
  }
  if (has_leading_field(list) || std::ranges::any_of(list.body, starts_with_item_number) ||
      (list.has_names && !look_like_names(list, words))) {
    reject(
        "{}: unknown format: {} does not look like a list of ids. Remove any text that is no "
        "reference; or name a column of ids with --id-column, or of addresses with "
        "--offset-column; or if every word is a page, {}add --format ids",
        place, seen, list.is_exercise ? "remove the punctuation and " : "");
  }
}

}  // namespace faultline::tools
