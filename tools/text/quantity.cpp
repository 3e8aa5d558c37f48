#include "tools/text/quantity.hpp"

#include <array>
#include <charconv>
#include <cmath>

#include "policies/base/spec.hpp"
#include "tools/text/reject.hpp"
#include "tools/text/strings.hpp"

namespace faultline::tools {
namespace {

struct Quantity {
  double number = NAN;  // Stays so if there is none, which fails every comparison.
  std::string unit;
};

Quantity split_quantity(std::string_view text) {
  Quantity quantity;
  const char* end = text.data() + text.size();
  const char* stop = std::from_chars(text.data(), end, quantity.number).ptr;
  quantity.unit = lower_case(trimmed({stop, end}));
  return quantity;
}

}  // namespace

std::uint64_t parse_integer(std::string_view what, std::string_view text, std::uint64_t least,
                            std::uint64_t most) {
  const auto value = parse_unsigned(text);
  if (value && *value >= least && *value <= most) return *value;
  reject("{} must be a whole number from {} to {}, not {}", what, least, most, in_quotes(text));
}

double parse_real(std::string_view what, std::string_view text, double least, double most) {
  const auto [number, unit] = split_quantity(text);
  if (unit.empty() && number >= least && number <= most) return number;
  reject("{} must be a number from {} to {}, not {}", what, least, most, in_quotes(text));
}

double parse_percentage(std::string_view what, std::string_view text, double least) {
  return parse_real(fmt::format("a percentage in {}", what), text.substr(0, text.size() - 1), least,
                    100);
}

std::uint64_t parse_bytes(std::string_view what, std::string_view text) {
  auto [bytes, unit] = split_quantity(text);
  const std::size_t prefix = unit.empty() ? std::string::npos : std::string("kmgt").find(unit[0]);
  if (prefix != std::string::npos) {
    bytes = std::ldexp(bytes, 10 * static_cast<int>(prefix + 1));
    unit.erase(0, unit.substr(1, 1) == "i" ? 2 : 1);
  }
  if ((unit.empty() || unit == "b") && bytes >= 0 && bytes < 0x1p63) {
    return static_cast<std::uint64_t>(bytes);
  }
  reject("{} must be a size such as 4096, 64K, 16M or 1.5G, not {}", what, in_quotes(text));
}

std::chrono::nanoseconds parse_duration(std::string_view what, std::string_view text) {
  constexpr std::array<std::pair<std::string_view, double>, 5> units{
      {{"ns", 1}, {"us", 1e3}, {"µs", 1e3}, {"ms", 1e6}, {"s", 1e9}}};
  const auto [number, unit] = split_quantity(text);
  if (number == 0 && unit.empty()) return {};
  for (const auto& [name, nanoseconds] : units) {
    if (unit == name && number >= 0 && number * nanoseconds < 0x1p62) {
      return std::chrono::nanoseconds(std::llround(number * nanoseconds));
    }
  }
  reject("{} must be a time with its unit, such as 100us, 5ms or 2s, not {}", what,
         in_quotes(text));
}

std::string format_bytes(std::uint64_t bytes) {
  constexpr std::array units{"B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
  auto amount = static_cast<double>(bytes);
  std::size_t unit = 0;
  for (; amount >= 1024; amount /= 1024) ++unit;
  return fmt::format("{:.4g} {}", amount, units.at(unit));
}

std::string format_seconds(double seconds) {
  if (seconds >= 1) return fmt::format("{:.2f} s", seconds);
  if (seconds >= 1e-3) return fmt::format("{:.1f} ms", seconds * 1e3);
  return fmt::format("{:.1f} us", seconds * 1e6);
}

}  // namespace faultline::tools
