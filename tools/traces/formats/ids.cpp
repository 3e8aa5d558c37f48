// Ids, one a line or as a textbook's string: "7,0,1,2" or "A B C A".
#include "tools/traces/formats/ids.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

#include "tools/traces/formats/exercise.hpp"
#include "tools/traces/formats/id_list.hpp"
#include "tools/traces/formats/id_tables.hpp"
#include "tools/traces/formats/tokens.hpp"

namespace faultline::tools {
namespace {

/// A list with brackets, arrows or marks is no table, however evenly its lines are wrapped.
Likeness resembles_ids(const Sample& sample) {
  if (!sample.is_text) return Likeness::none;
  const auto count = [&](std::string_view brackets) {
    return std::ranges::count_if(sample.lines, [&](const Sample::Line& line) {
      return line.text.find_first_of(brackets) != std::string_view::npos;
    });
  };
  const auto closes = [](std::string_view line) {
    return line.find_first_of("]})") != std::string_view::npos || trimmed(line).ends_with('.');
  };
  const bool is_one_list = !sample.lines.empty() && closes(sample.lines.back().text) &&
                           count("[{(") <= 1 && count("]})") <= 1;
  const auto has_arrows_or_marks = [](const Sample::Line& line) {
    std::string_view rest = line.text;
    std::string_view word = take_word(rest);
    while (marked_id(word)) word = take_word(rest);
    return word.empty() || std::ranges::count(line.text, '>') >= 2;
  };
  return is_one_list || std::ranges::all_of(sample.lines, has_arrows_or_marks) ? Likeness::likely
                                                                               : Likeness::possible;
}

bool may_be_address(const IdList::Line& line) {
  const std::string_view word = trimmed(line.source.text);
  return word.size() >= 6 && parse_hex(word);
}

/// The bytes that a number counts; 0 if it is an id.
std::uint64_t unit_of(const IdList& list, const TraceOptions& options) {
  if (options.units.offset != 0) return options.units.offset;
  const bool are_addresses = options.format.empty() && !options.names && has_small_pages(options) &&
                             std::ranges::all_of(list.words(), has_hex_prefix);
  return are_addresses ? 1 : 0;
}

struct Digits {
  std::uint64_t value;
  std::size_t count;
};

/// The digits at the start of eight bytes. It has no branch, since ids vary in length at random.
Digits leading_digits(const char* text) {
  constexpr std::uint64_t each_byte = 0x0101010101010101;
  std::uint64_t word = 0;
  std::memcpy(&word, text, sizeof word);
  if constexpr (std::endian::native == std::endian::big) word = __builtin_bswap64(word);
  word ^= '0' * each_byte;
  const std::uint64_t above_nine = (word | (word + 0x76 * each_byte)) & (0x80 * each_byte);
  const auto count = static_cast<std::size_t>(std::countr_zero(above_nine)) / 8;
  word = word << 4 * (8 - count) << 4 * (8 - count);  // In halves: a shift by 64 is undefined.
  word = (word * 10 + (word >> 8)) & 0x00ff00ff00ff00ff;
  word = (word * 100 + (word >> 16)) & 0x0000ffff0000ffff;
  return {(word * 10000 + (word >> 32)) & 0xffffffff, count};
}

class IdsReader final : public Reader {
 public:
  IdsReader(Input input, const Sample& sample, const TraceOptions& chosen, bool is_hex = false)
      : IdsReader(std::move(input), sample, chosen, is_hex, survey_ids(sample, chosen)) {}

  [[nodiscard]] std::string label(PageId page) const override { return ids_.label(page); }

 private:
  IdsReader(Input input, const Sample& sample, const TraceOptions& chosen, bool is_hex,
            const IdList& list)
      : Reader(sample, chosen),
        ids_(list.has_names, chosen),
        last_heading_(list.last_heading),
        unit_(is_hex ? 1 : unit_of(list, chosen)),
        is_hex_(is_hex),
        is_exercise_(list.is_exercise),
        has_marks_(list.has_marks),
        skips_settings_(list.has_closing_settings),
        lines_(std::move(input)) {
    if (chosen.sizes) reject("{}: --sizes needs a trace with sizes, and this has only ids", name());
    const bool is_detected = chosen.format.empty() && !chosen.names;
    if (is_detected) require_evidence(list, name());
    announce();
    if (list.is_taken_literally) {
      notify(
          "warning: punctuation and marks count as names; to read an exercise, leave out --format");
    }
    if (is_detected && unit_ == 0) mention_other_readings(list);
  }

  void announce() const {
    std::string found =
        fmt::format("format ids, which are {}", ids_.has_names() ? "names" : "numbers");
    if (unit_ != 0) {
      found = fmt::format("format {}, in pages of {} bytes",
                          is_hex_ ? "addresses" : "ids, which are addresses", options().page_size);
    }
    if (has_marks_) found += ", marked as reads and writes";
    if (last_heading_ != 0) found += fmt::format(", below the heading on line {}", last_heading_);
    if (skips_settings_) found += ", without the settings at the end";
    notify(found);
  }

  void mention_other_readings(const IdList& list) const {
    const auto words = list.words();
    if (words.empty()) return;
    if (words.size() > 1 && std::ranges::all_of(list.body, may_be_address) &&
        2 * std::ranges::count_if(words, is_plainly_hex) > std::ssize(words)) {
      notify("each id is a page; if they are addresses, add --format addresses");
    } else if (has_small_pages(options())) {
      notify(small_pages_advice);
    }
    if (words.size() == 1 && words[0].size() > 1) {
      notify(fmt::format(
          "warning: the trace is one reference, {}; if each character is a page, set them apart",
          in_quotes(words[0])));
    }
  }

  bool read_more() override {
    if (const std::string_view word = take_word(rest_of_line_); !word.empty()) {
      add_word(word);
      return true;
    }
    if (has_begun_ && !ids_.has_names() && unit_ == 0 && !is_explaining()) read_plain_lines();
    if (is_full()) return true;
    const auto line = lines_.next();
    if (line && lines_.number() > last_heading_ && holds_data(*line) &&
        !(skips_settings_ && is_pool_setting(*line))) {
      const bool is_first = !std::exchange(has_begun_, true);
      if (is_exercise_) plain_line_ = plain_list(*line, is_first);
      rest_of_line_ = is_exercise_ ? plain_line_ : without_decoration(*line, is_first);
    }
    return line.has_value();
  }

  void add_word(std::string_view word) {
    MarkedId id{word};
    if (has_marks_) id = marked_id(word).value_or(id);
    if (unit_ == 0) return add(ids_.parse(id.digits, lines_), id.write);
    const auto address = is_hex_ ? parse_hex(id.digits) : parse_number(id.digits);
    if (!address) {
      lines_.reject("{} is not a {} address of up to 64 bits", in_quotes(word),
                    is_hex_ ? "hexadecimal" : "decimal or 0x");
    }
    add_bytes(in_bytes(*address, unit_, lines_), 1, id.write, lines_);
  }

  [[nodiscard]] std::string source() const override { return lines_.quote(); }

  /// The common case at full speed: lines of 1 to 16 digits. It stops at any other.
  [[gnu::flatten]] void read_plain_lines() {
    constexpr std::array<std::uint64_t, 9> powers_of_ten{
        1, 10, 100, 1'000, 10'000, 100'000, 1'000'000, 10'000'000, 100'000'000};
    constexpr std::size_t looked_at = 18;
    const std::string_view bytes = lines_.buffered();
    std::size_t taken = 0;
    std::uint64_t count = 0;
    for (; taken + looked_at <= bytes.size() && !is_full(); ++count) {
      const char* line = bytes.data() + taken;
      auto [value, length] = leading_digits(line);
      if (length == 8) {
        const Digits more = leading_digits(line + 8);
        value = value * powers_of_ten[more.count] + more.value;
        length += more.count;
      }
      if (length == 0) break;
      if (line[length] != '\n') [[unlikely]] {
        if (line[length] != '\r' || line[++length] != '\n') break;
      }
      add(value, false);
      taken += length + 1;
    }
    lines_.skip(taken, count);
  }

  IdParser ids_;
  std::uint64_t last_heading_;
  std::uint64_t unit_;
  bool is_hex_;
  bool is_exercise_;
  bool has_marks_;
  bool skips_settings_;
  Lines lines_;
  std::string plain_line_;
  std::string_view rest_of_line_;
  bool has_begun_ = false;
};

}  // namespace

std::unique_ptr<Cursor> open_address_list(Input input, const TraceOptions& options) {
  const Sample sample(input);
  return std::make_unique<IdsReader>(std::move(input), sample, options, true);
}

extern const TraceFormat ids_format{.name = "ids",
                                    .aliases = "id txt text plain pages",
                                    .family = Family::list,
                                    .resembles = resembles_ids,
                                    .open = open_reader<IdsReader>};

}  // namespace faultline::tools
