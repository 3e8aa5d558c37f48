// Refusing what a caller asked for, with a message that says what would be accepted.
#pragma once

#include <span>
#include <string>
#include <string_view>

namespace faultline {

/// Throws the Error for a bad call.
[[noreturn]] void reject_argument(const std::string& message);

/// As in: unknown policy "lur" (did you mean lru?); choose from lru, fifo
[[noreturn]] void reject_name(std::string_view kind, std::string_view name,
                              std::span<const std::string> choices);

/// " (did you mean X?)" if one of `names` is a slip away from `word`, otherwise nothing.
std::string suggestion(std::string_view word, std::span<const std::string> names);

/// "a, b, c"
template <typename Words>
std::string comma_separated(const Words& words) {
  std::string joined;
  for (const auto& word : words) joined.append(joined.empty() ? "" : ", ").append(word);
  return joined;
}

}  // namespace faultline
