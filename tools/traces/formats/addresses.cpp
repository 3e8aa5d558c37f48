// A hexadecimal address and an operation on each line: "0041f7a0 R", "l 0x1fffff58 1", or Dinero's
// "2 408ed4". Further words are ignored.
#include <algorithm>

#include "tools/traces/formats/id_list.hpp"
#include "tools/traces/formats/ids.hpp"
#include "tools/traces/formats/tokens.hpp"

namespace faultline::tools {
namespace {

struct AddressLine {
  std::string_view digits;
  std::optional<std::uint64_t> address;
  Operation operation = Operation::unknown;
  std::string_view operation_word;
  bool is_escape = false;  // Dinero's labels 3 and 4, which are not references.

  [[nodiscard]] bool is_complete() const { return address && operation != Operation::unknown; }
};

AddressLine parse_address_line(std::string_view text) {
  const std::string_view first = take_word(text);
  const std::string_view second = take_word(text);
  if (const Operation operation = parse_operation(first); operation != Operation::unknown) {
    return {second, parse_hex(second), operation, first};
  }
  const Operation operation = parse_operation(second);
  const bool has_label = first.size() == 1 && is_digit(first[0]) && !second.empty();
  if (!has_label || operation != Operation::unknown) {
    return {first, parse_hex(first), operation, second};
  }
  if (first > "4") return {second, parse_hex(second), Operation::unknown, first};
  return {second, parse_hex(second), first == "1" ? Operation::write : Operation::read, first,
          first > "2"};
}

bool is_address(std::string_view word) {
  return word.size() >= 5 && parse_hex(word) && has_hex_letter(word);
}

/// What a sample's lines say about being addresses rather than decimal ids.
struct AddressEvidence {
  explicit AddressEvidence(const Sample& sample) {
    for (const Sample::Line& line : sample.lines) {
      const AddressLine parsed = parse_address_line(line.text);
      const auto words = words_of(line.text);
      const bool is_wide = parsed.digits.size() >= 6 && is_plainly_hex(parsed.digits);
      if (!parsed.is_complete() || (words.size() > 4 && !is_wide)) continue;
      ++lines;
      base.add(parsed.digits);
      longest = std::max(longest, parsed.digits.size());
      plainly_hex |= parsed.digits.size() >= 3 && is_plainly_hex(parsed.digits);
      has_commas |= line.text.find_first_of(",;") != std::string_view::npos;
      has_labels |= is_digit(parsed.operation_word[0]);
      if (parsed.is_escape) ++escapes;
      if (is_digit(parsed.operation_word[0]) && words.size() > 2 &&
          parse_operation(words[2]) != Operation::unknown) {
        ++lines_with_own_operation;
      }
      column = parsed.digits.data() == words[0].data() ? 1 : 2;
      const auto rival = std::find_if(words.begin() + 2, words.end(), is_address);
      if (rival == words.end()) continue;
      ++lines_with_rival;
      rival_column = rival - words.begin() + 1;
    }
  }

  /// Dinero's labels say that what follows is an address, if the file is too short to tell.
  [[nodiscard]] bool is_convincing() const {
    return base.is_convincing() || (has_labels && longest >= 4 && lines < 16);
  }

  /// How else the lines could be meant, and the options that decide; empty if there is no doubt.
  [[nodiscard]] std::string doubt() const {
    if (2 * lines_with_rival > lines) {
      return fmt::format(
          "ambiguous: column {} or {} could hold the address; choose with --offset-column N",
          column, rival_column);
    }
    if (!is_convincing()) {
      return fmt::format(
          "the numbers could be hexadecimal addresses or decimal ids; say which with --format "
          "addresses or --id-column {0}, or for decimal addresses --offset-column {0}",
          column);
    }
    // As labels, 3 and 4 would drop the references of those processes.
    if (2 * lines_with_own_operation > lines || (escapes >= 3 && 10 * escapes > lines)) {
      return "ambiguous: column 1 could hold Dinero's labels or the numbers of processes; say "
             "which with --format addresses, or --offset-column 2 --device-column 1";
    }
    return {};
  }

  HexEvidence base;
  std::size_t lines = 0;
  std::size_t longest = 0;
  bool plainly_hex = false;
  bool has_commas = false;
  bool has_labels = false;
  std::size_t escapes = 0;
  std::size_t lines_with_own_operation = 0;  // Besides a label.
  int column = 1;
  std::size_t lines_with_rival = 0;  // A further word that could as well be the address.
  std::ptrdiff_t rival_column = 0;
};

Likeness resembles_addresses(const Sample& sample) {
  const AddressEvidence evidence(sample);
  if (evidence.lines == 0 || 2 * evidence.lines < sample.lines.size()) return Likeness::none;
  if (evidence.has_commas && evidence.has_labels) return Likeness::none;
  if (evidence.plainly_hex) return Likeness::likely;
  if (evidence.has_labels && evidence.lines + 1 < std::max<std::size_t>(3, sample.lines.size())) {
    return Likeness::none;
  }
  const std::size_t least_digits = evidence.has_labels ? 3 : 4;
  return !evidence.has_commas && evidence.longest >= least_digits ? Likeness::likely
                                                                  : Likeness::none;
}

class AddressesReader final : public Reader {
 public:
  AddressesReader(Input input, const Sample& sample, const TraceOptions& chosen)
      : Reader(sample, chosen), lines_(std::move(input)) {
    const AddressEvidence evidence(sample);
    if (const std::string doubt = evidence.doubt(); chosen.format.empty() && !doubt.empty()) {
      // --names asks that no text be refused for lack of evidence.
      if (!chosen.names) reject("{}: {}", name(), doubt);
      notify("warning: " + doubt);
    }
    needs_operation_ = evidence.lines > 0;
    notify(fmt::format("format addresses{}, in pages of {} bytes",
                       evidence.has_labels ? " (Dinero)" : "", chosen.page_size));
  }

 private:
  bool read_more() override {
    const auto text = lines_.next();
    if (!text || !holds_data(*text)) return text.has_value();
    const AddressLine line = parse_address_line(*text);
    if (!has_begun_ && !line.address && line.operation == Operation::unknown) return true;
    has_begun_ = true;  // Only titles and headers came before.
    if (!line.address) {
      if (line.digits.empty()) lines_.reject("the address is missing");
      lines_.reject("{} is not a hexadecimal address of up to 64 bits", in_quotes(line.digits));
    }
    if (line.operation == Operation::unknown &&
        (needs_operation_ || !line.operation_word.empty())) {
      if (line.operation_word.empty()) lines_.reject("the operation (R or W) is missing");
      lines_.reject("operation {} is neither a read nor a write", in_quotes(line.operation_word));
    }
    if (!line.is_escape) add_bytes(*line.address, 1, line.operation == Operation::write, lines_);
    return true;
  }

  [[nodiscard]] std::string source() const override { return lines_.quote(); }

  Lines lines_;
  bool needs_operation_ = true;
  bool has_begun_ = false;
};

/// Whether lines hold several addresses and no operations, as in "0x10, 0x2f, 0x130".
bool is_address_list(const Sample& sample, const TraceOptions& options) {
  const IdList list = survey_ids(sample, options);
  const auto words = list.words();
  const auto is_dinero = [&](const IdList::Line& line) {
    if (line.words.size() < 2 || line.words[0].size() != 1 || line.words[0] > "4") return false;
    return list.body.size() > 1 ||
           (line.words.size() <= 3 && line.source.text.find(',') == std::string_view::npos);
  };
  const auto is_hex = [](std::string_view word) { return parse_hex(word).has_value(); };
  return (list.is_exercise || words.size() > list.body.size()) &&
         std::ranges::all_of(words, is_hex) &&
         3 * std::ranges::count_if(list.body, is_dinero) < 2 * std::ssize(list.body);
}

std::unique_ptr<Cursor> open_addresses(Input input, const TraceOptions& options) {
  const Sample sample(input);
  const bool is_list = !options.format.empty() && is_address_list(sample, options);
  return (is_list ? open_address_list : open_reader<AddressesReader>)(std::move(input), options);
}

}  // namespace

extern const TraceFormat addresses_format{.name = "addresses",
                                          .aliases = "address addr dinero din",
                                          .resembles = resembles_addresses,
                                          .open = open_addresses};

}  // namespace faultline::tools
