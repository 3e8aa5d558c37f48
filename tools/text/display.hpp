// Showing users' names and measured numbers.
#pragma once

#include <string>
#include <string_view>

namespace faultline::tools {

/// Valid UTF-8 without control characters, which XML forbids and a terminal would obey.
std::string printable(std::string_view text);

/// Printable, and inert in the content or a quoted attribute of HTML and SVG.
std::string escape_markup(std::string_view text);

/// The terminal columns that the printable form takes.
std::size_t display_width(std::string_view text);

/// The printable form, with its middle cut out if it has more than `most` characters.
std::string shorten(std::string_view text, std::size_t most);

/// Whole numbers in full and others to four significant digits: "12,345", "0.01235".
std::string readable_number(double value);

}  // namespace faultline::tools
