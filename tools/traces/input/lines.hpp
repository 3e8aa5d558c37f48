#pragma once

#include <optional>

#include "tools/text/reject.hpp"
#include "tools/text/strings.hpp"
#include "tools/traces/input/input.hpp"

namespace faultline::tools {

inline constexpr std::size_t longest_line = std::size_t{16} << 20;
inline constexpr std::string_view byte_order_mark = "\xef\xbb\xbf";

constexpr bool is_control(char byte) {
  return static_cast<unsigned char>(byte) < ' ' && !is_blank(byte);
}
/// Whether so few of the bytes are control characters that they are meant as text.
bool is_text(std::string_view bytes);
/// The byte that ends the lines of a text that starts so: LF, unless there are only CRs.
char line_end_in(std::string_view head);

/// The lines of a UTF-8 input, ended by LF, CRLF or CR.
class Lines {
 public:
  explicit Lines(Input input);

  /// Valid until the next call; nothing at the end. Throws Error past longest_line.
  std::optional<std::string_view> next();
  /// Of the line last returned, from 1.
  [[nodiscard]] std::uint64_t number() const { return number_; }
  /// The line last returned, with its number, for a message.
  [[nodiscard]] std::string quote() const;
  /// Whether the input ended before the line last returned did.
  [[nodiscard]] bool unfinished() const { return unfinished_; }

  /// For a reader that takes whole lines straight from the buffer, and then says so with skip().
  std::string_view buffered() { return input_.peek(1); }
  void skip(std::size_t bytes, std::uint64_t lines) {
    input_.consume(bytes);
    number_ += lines;
  }

  /// Throws the Error for a fault in the line last returned.
  template <typename... Values>
  [[noreturn]] void reject(fmt::format_string<Values...> cause, Values&&... values) const {
    tools::reject("{}:{}: {}", input_.name(), number_,
                  fmt::format(cause, std::forward<Values>(values)...));
  }

 private:
  Input input_;
  char line_end_;
  std::string_view line_;
  std::uint64_t number_ = 0;
  bool unfinished_ = false;
};

}  // namespace faultline::tools
