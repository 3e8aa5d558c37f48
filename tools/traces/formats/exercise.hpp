// Reference strings as they are pasted from books, slides and programs.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace faultline::tools {

/// A line with nothing but ids and plain separators. It loses brackets, arrows, quotes and a
/// closing full stop, and if it is the first of its list, a lead-in such as "pages =".
std::string plain_list(std::string_view line, bool is_first);

/// Whether a line gives one value a name, as "frames = 3" does.
bool is_setting(std::string_view line);
/// A setting that is known to be no reference, so that it may follow the list.
bool is_pool_setting(std::string_view line);

/// A number, a letter, or a short word and a number, such as "P12".
bool is_symbol(std::string_view word);

struct MarkedId {
  std::string_view digits;
  bool write = false;
};

/// A number with its operation: "1r", "2(W)", "3:w" or "r4".
std::optional<MarkedId> marked_id(std::string_view word);

}  // namespace faultline::tools
