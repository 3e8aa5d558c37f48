#include "policies/base/spec.hpp"

#include <algorithm>
#include <array>
#include <charconv>

#include "policies/base/errors.hpp"

namespace faultline {
namespace {

template <typename Number>
std::optional<Number> parse_whole(std::string_view text) {
  Number value{};
  const char* end = text.data() + text.size();
  const auto [stop, problem] = std::from_chars(text.data(), end, value);
  if (problem != std::errc{} || stop != end) return std::nullopt;
  return value;
}

std::string shortest(double value) {
  std::array<char, 32> digits{};
  return {digits.data(), std::to_chars(digits.begin(), digits.end(), value).ptr};
}

}  // namespace

std::optional<std::uint64_t> parse_unsigned(std::string_view text) {
  return parse_whole<std::uint64_t>(text);
}

Spec::Spec(std::string_view kind, std::string_view text) : kind_(kind) {
  std::size_t colon = text.find(':');
  name_ = text.substr(0, colon);
  while (colon != std::string_view::npos) {
    text.remove_prefix(colon + 1);
    colon = text.find(':');
    const std::string_view pair = text.substr(0, colon);
    const std::size_t equals = pair.find('=');
    if (equals == 0 || equals == std::string_view::npos) {
      reject_argument(kind_ + " " + name_ + ": \"" + std::string(pair) + "\" is not key=value");
    }
    std::string key(pair.substr(0, equals));
    if (std::ranges::any_of(given_, [&](const auto& other) { return other.first == key; })) {
      reject_argument(kind_ + " " + name_ + ": " + key + " is given twice");
    }
    given_.emplace_back(std::move(key), pair.substr(equals + 1));
  }
}

std::optional<std::string_view> Spec::text(std::string_view key) {
  if (std::ranges::find(asked_, key) == asked_.end()) asked_.emplace_back(key);
  for (const auto& [given_key, value] : given_) {
    if (given_key == key) return value;
  }
  return std::nullopt;
}

std::uint64_t Spec::integer(std::string_view key, std::uint64_t fallback, std::uint64_t least,
                            std::uint64_t most) {
  const auto written = text(key);
  if (!written) return fallback;
  const auto value = parse_unsigned(*written);
  if (value && *value >= least && *value <= most) return *value;
  reject_value(key, *written,
               "a whole number from " + std::to_string(least) + " to " + std::to_string(most));
}

double Spec::real(std::string_view key, double fallback, double least, double most) {
  const auto written = text(key);
  if (!written) return fallback;
  const auto value = parse_whole<double>(*written);
  if (value && *value >= least && *value <= most) return *value;
  reject_value(key, *written, "a number from " + shortest(least) + " to " + shortest(most));
}

std::size_t Spec::choice(std::string_view key, std::initializer_list<std::string_view> choices) {
  const auto written = text(key);
  if (!written) return 0;
  const auto* found = std::ranges::find(choices, *written);
  if (found == choices.end()) reject_value(key, *written, "one of " + comma_separated(choices));
  return static_cast<std::size_t>(found - choices.begin());
}

void Spec::reject_unknown_keys() const {
  for (const auto& [key, value] : given_) {
    if (std::ranges::find(asked_, key) != asked_.end()) continue;
    reject_argument(kind_ + " " + name_ + " has no parameter \"" + key + "\"; it takes " +
                    (asked_.empty() ? "none" : comma_separated(asked_)));
  }
}

void Spec::reject_value(std::string_view key, std::string_view value,
                        const std::string& expected) const {
  reject_argument(kind_ + " " + name_ + ": " + std::string(key) + " must be " + expected +
                  ", not \"" + std::string(value) + "\"");
}

}  // namespace faultline
