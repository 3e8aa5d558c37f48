#include "tools/text/display.hpp"

#include <fmt/format.h>

#include <boost/nowide/utf/convert.hpp>

#include <algorithm>
#include <cmath>

namespace faultline::tools {
namespace {

namespace utf = boost::nowide::utf;

std::u32string printable_characters(std::string_view text) {
  std::u32string characters = utf::convert_string<char32_t>(text.begin(), text.end());
  for (char32_t& c : characters) {
    if (c == U'\n' || c == U'\r' || c == U'\t') c = U' ';
    if (c < 0x20 || (c >= 0x7f && c < 0xa0) || c == 0xfffe || c == 0xffff) c = 0xfffd;
  }
  return characters;
}

std::string as_utf8(const std::u32string& characters) {
  return utf::convert_string<char>(characters.data(), characters.data() + characters.size());
}

std::size_t columns_of(char32_t c) {
  if (c >= 0x300 && c < 0x370) return 0;  // Combining accents.
  const bool east_asian = (c >= 0x2e80 && c < 0xd7a4) || (c >= 0xff01 && c < 0xff61);
  return east_asian || c >= 0x1f300 ? 2 : 1;
}

}  // namespace

std::string printable(std::string_view text) { return as_utf8(printable_characters(text)); }

std::string escape_markup(std::string_view text) {
  std::string escaped;
  for (const char c : printable(text)) {
    switch (c) {
      case '&':
        escaped += "&amp;";
        break;
      case '<':
        escaped += "&lt;";
        break;
      case '>':
        escaped += "&gt;";
        break;
      case '"':
        escaped += "&quot;";
        break;
      case '\'':
        escaped += "&#39;";
        break;
      default:
        escaped += c;
    }
  }
  return escaped;
}

std::size_t display_width(std::string_view text) {
  std::size_t width = 0;
  for (const char32_t c : printable_characters(text)) width += columns_of(c);
  return width;
}

std::string shorten(std::string_view text, std::size_t most) {
  const std::u32string characters = printable_characters(text);
  if (characters.size() <= most) return as_utf8(characters);
  return fmt::format("{}…{}", as_utf8(characters.substr(0, most / 2)),
                     as_utf8(characters.substr(characters.size() - (most - 1) / 2)));
}

std::string readable_number(double value) {
  if (!std::isfinite(value) || std::abs(value) < 1000 || std::abs(value) >= 1e15) {
    return fmt::format("{:.4g}", value == 0 ? 0.0 : value);  // Never "-0".
  }
  return fmt::format("{}{}", value < 0 ? "-" : "",
                     fmt::group_digits(static_cast<std::uint64_t>(std::round(std::abs(value)))));
}

}  // namespace faultline::tools
