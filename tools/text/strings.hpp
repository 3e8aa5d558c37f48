#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "tools/text/display.hpp"

namespace faultline::tools {

constexpr bool is_blank(char letter) { return letter == ' ' || (letter >= '\t' && letter <= '\r'); }

constexpr std::string_view trimmed(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

/// Empty parts are kept, so there is always at least one.
std::vector<std::string_view> split(std::string_view text, char separator);
/// Only ASCII letters change.
std::string lower_case(std::string_view text);
/// A user's text for a message: printable, in quotes, and cut short if it is long.
std::string in_quotes(std::string_view text);
std::string shell_quoted(std::string_view word);

}  // namespace faultline::tools
