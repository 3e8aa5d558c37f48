#include "tools/traces/input/lines.hpp"

#include <algorithm>

namespace faultline::tools {
namespace {

constexpr std::size_t line_end_sample = std::size_t{64} << 10;

}  // namespace

bool is_text(std::string_view bytes) {
  const auto controls = static_cast<std::size_t>(std::ranges::count_if(bytes, is_control));
  // A tenth of random bytes are control characters too, but half of them are beyond ASCII.
  const auto high = static_cast<std::size_t>(
      std::ranges::count_if(bytes, [](char byte) { return (byte & 0x80) != 0; }));
  return controls <= 1 + bytes.size() / (4 * high > bytes.size() ? 40 : 10);
}

char line_end_in(std::string_view head) {
  head = head.substr(0, line_end_sample);
  // A last CR may be the first half of a CRLF.
  const bool only_returns =
      head.find('\n') == std::string_view::npos && head.find('\r') < head.size() - 1;
  return only_returns ? '\r' : '\n';
}

Lines::Lines(Input input)
    : input_(std::move(input)), line_end_(line_end_in(input_.peek(line_end_sample))) {}

std::optional<std::string_view> Lines::next() {
  std::string_view bytes = input_.peek(1);
  if (bytes.empty()) return std::nullopt;
  ++number_;
  std::size_t end = bytes.find(line_end_);
  while (end == std::string_view::npos && bytes.size() <= longest_line) {
    const std::size_t searched = bytes.size();
    bytes = input_.peek(std::min(2 * searched, longest_line + 1));
    if (bytes.size() == searched) break;
    end = bytes.find(line_end_, searched);
  }
  unfinished_ = end == std::string_view::npos;
  std::string_view line = bytes.substr(0, end);
  if (line.size() > longest_line) {
    reject("the line is longer than the limit of {} MiB", longest_line >> 20);
  }
  input_.consume(std::min(line.size() + 1, bytes.size()));
  if (line.ends_with('\r')) line.remove_suffix(1);
  // Each of several files that were joined may have brought its own mark.
  if (line.starts_with(byte_order_mark)) line.remove_prefix(byte_order_mark.size());
  return line_ = line;
}

std::string Lines::quote() const {
  std::string text(trimmed(line_));
  std::ranges::replace(text, '\t', ' ');
  const auto are_blanks = [](char one, char next) { return one == ' ' && next == ' '; };
  text.erase(std::unique(text.begin(), text.end(), are_blanks), text.end());
  return fmt::format("line {}, \"{}\"", number_, shorten(text, 80));
}

}  // namespace faultline::tools
