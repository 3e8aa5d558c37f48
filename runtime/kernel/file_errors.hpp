#pragma once

#include <string_view>
#include <system_error>

namespace faultline {

/// What a file store reports for a range that its file no longer has.
inline std::error_code truncated_error() noexcept {
  return std::make_error_code(std::errc::no_message_available);
}

inline constexpr std::string_view truncated_text = "the file was truncated after it was mapped";

/// And for a write through a descriptor that would put it at the end.
inline std::error_code appending_error() noexcept {
  return std::make_error_code(std::errc::not_a_stream);
}

inline constexpr std::string_view appending_text = "O_APPEND was set on the mapped descriptor";

}  // namespace faultline
