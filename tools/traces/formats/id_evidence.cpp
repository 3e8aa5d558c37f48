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

/// As in "Pages A B C A", "a, b, a and c" and "A B A …".
bool has_stray_word(Words words) {
  const auto is_one_letter = [](std::string_view word) { return word.size() == 1; };
  const auto is_stray = [&](std::string_view word) {
    return word == "…" || (word.size() >= 3 && std::ranges::all_of(word, is_letter) &&
                           std::ranges::count(words, word) == 1);
  };
  return 3 * std::ranges::count_if(words, is_one_letter) >= 2 * std::ssize(words) &&
         std::ranges::any_of(words, is_stray);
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

/// As in "Ar Bw Aw" and "A B* A*", where one page would count as two.
bool has_marked_letters(Words words) {
  std::map<char, std::set<std::string_view>> marks_by_letter;
  for (const std::string_view word : words) {
    if (word.empty() || !is_letter(word[0])) return false;
    if (word.size() > 1 && !is_among(word.substr(1), "r w R W * '")) return false;
    marks_by_letter[word[0]].insert(word.substr(1));
  }
  return std::ranges::any_of(marks_by_letter, [](auto& entry) { return entry.second.size() > 1; });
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

/// Punctuation of sentences and programs, which a name among others on its line would not have.
bool is_punctuated(std::string_view word) {
  const auto is_content = [](char c) { return is_letter(c) || is_digit(c) || (c & 0x80) != 0; };
  return std::ranges::none_of(word, is_content) ||
         std::string_view(".:?!").find(word.back()) != std::string_view::npos ||
         word.find_first_of("(){}[]<>\"") != std::string_view::npos ||
         word.find("。") != std::string_view::npos;
}

bool look_like_names(const IdList& list, Words words) {
  const auto all = [&](auto test) { return std::ranges::all_of(words, test); };
  if (has_stray_word(words)) return false;
  if (all(is_symbol) || all([](auto word) { return parse_hex(word).has_value(); })) return true;
  if (std::ranges::any_of(words, is_punctuated) || std::ranges::any_of(words, looks_numeric)) {
    return false;
  }
  const auto is_assignment = [](std::string_view word) {
    return word.find('=') != std::string_view::npos;
  };
  if (all(is_assignment)) return false;
  if (all([](auto word) { return std::ranges::any_of(word, is_digit); })) {
    return std::ranges::none_of(words, is_assignment);
  }
  std::set<std::string> distinct;
  for (const std::string_view word : words) distinct.insert(lower_case(word));
  const auto small_words = std::ranges::count_if(distinct, [](const std::string& word) {
    return is_among(word, "the of and to is are in on that for with this you it");
  });
  if (small_words >= 2) return false;
  // References repeat, and a list has commas between all of its words.
  if (list.body.size() > 1) return 4 * distinct.size() <= 3 * words.size();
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
  if (crowded == list.body.end()) return;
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
  if (has_marked_letters(words)) {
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
