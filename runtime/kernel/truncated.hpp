#pragma once

#include <string_view>
#include <system_error>

namespace faultline {

/// What a file store reports for a range that its file no longer has.
inline std::error_code truncated_error() noexcept {
  return std::make_error_code(std::errc::no_message_available);
}

inline constexpr std::string_view truncated_text = "the file was truncated after it was mapped";

}  // namespace faultline
