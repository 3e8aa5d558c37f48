// The output of `valgrind --tool=lackey --trace-mem=yes`: "I  0023c790,2", " S be80199c,4".
#include <algorithm>

#include "policies/base/spec.hpp"
#include "tools/traces/formats/format.hpp"
#include "tools/traces/formats/tokens.hpp"

namespace faultline::tools {
namespace {

struct LackeyRecord {
  std::uint64_t address;
  std::uint64_t bytes;
  bool write;
  std::size_t start;  // Of the record in its line.
};

bool is_lackey_kind(char letter) {
  return std::string_view("ILSMilsm").find(letter) != std::string_view::npos;
}

/// Reads from the end, because the program's own unfinished line may come before the record.
std::optional<LackeyRecord> parse_lackey(std::string_view line) {
  const std::size_t comma = line.find_last_of(",;");
  if (comma == std::string_view::npos) return std::nullopt;
  const std::size_t gap = line.find_last_of(" \t", comma);
  const std::size_t kind = line.find_last_not_of(" \t", gap);
  if (gap == std::string_view::npos || kind == std::string_view::npos) return std::nullopt;
  const std::string_view digits = line.substr(gap + 1, comma - gap - 1);
  const auto address = parse_hex(digits);
  const auto bytes = parse_unsigned(trimmed(line.substr(comma + 1)));
  if (!address || !bytes || !is_lackey_kind(line[kind])) return std::nullopt;
  if (kind > 0 && digits.size() < 8) return std::nullopt;
  const char letter = static_cast<char>(line[kind] | 0x20);
  return LackeyRecord{*address, *bytes, letter == 's' || letter == 'm', kind};
}

/// As in "==1234== Command: ls" and "--1234-- warning".
bool is_valgrind_message(std::string_view line) {
  return (line.starts_with("==") || line.starts_with("--")) && line.size() > 4 &&
         is_digit(line[2]) && line.find(line.substr(0, 2), 3) != std::string_view::npos;
}

/// Whether a line that is no record starts like one.
bool is_broken_record(std::string_view line) {
  if (line.empty() || !is_lackey_kind(line[0]) || (line.size() > 1 && line[1] != ' ')) return false;
  const auto words = words_of(line);
  return words.size() <= 3 &&
         (line.find(',') != std::string_view::npos || std::ranges::any_of(line, is_digit));
}

Likeness resembles_lackey(const Sample& sample) {
  std::size_t records = 0;
  for (const Sample::Line& line : sample.lines) {
    if (is_valgrind_message(line.text)) return Likeness::certain;
    if (parse_lackey(trimmed(line.text))) ++records;
  }
  return records > 0 && 2 * records >= sample.lines.size() ? Likeness::certain : Likeness::none;
}

class LackeyReader final : public Reader {
 public:
  LackeyReader(Input input, const Sample& sample, const TraceOptions& chosen)
      : Reader(sample, chosen), lines_(std::move(input)) {
    notify(fmt::format("format lackey, in pages of {} bytes", chosen.page_size));
  }

 private:
  bool read_more() override {
    const auto text = lines_.next();
    if (!text) {
      if (!has_begun_) {
        reject("{}: the trace is empty: run valgrind with --tool=lackey --trace-mem=yes", name());
      }
      return false;
    }
    const std::string_view line = trimmed(*text);
    const auto record = parse_lackey(line);
    if (record && (record->start == 0 || is_raw_output_)) {
      has_begun_ = true;
      add_bytes(record->address, record->bytes, record->write, lines_);
    } else if (is_valgrind_message(line)) {
      is_raw_output_ = true;
    } else if (holds_data(line) && !line.starts_with("SB ")) {
      skip_other_line(line);
    }
    return true;
  }

  [[nodiscard]] std::string source() const override { return lines_.quote(); }

  void skip_other_line(std::string_view line) {
    if (is_broken_record(line) || (has_begun_ && !is_raw_output_)) {
      lines_.reject(
          "{} is not a lackey record such as \"L 04222cac,8\"; valgrind's --log-file keeps a "
          "program's own output apart",
          in_quotes(line));
    }
    if (!std::exchange(has_skipped_, true)) {
      notify(fmt::format("skipping text that is not valgrind's, from line {}", lines_.number()));
    }
  }

  Lines lines_;
  bool has_begun_ = false;
  bool is_raw_output_ = false;  // Valgrind's messages are there, so the program's may be too.
  bool has_skipped_ = false;
};

}  // namespace

extern const TraceFormat lackey_format{.name = "lackey",
                                       .aliases = "valgrind",
                                       .resembles = resembles_lackey,
                                       .open = open_reader<LackeyReader>};

}  // namespace faultline::tools
