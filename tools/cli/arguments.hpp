#pragma once

#include <chrono>
#include <cstdint>
#include <map>

#include "tools/cli/command.hpp"
#include "tools/text/reject.hpp"

namespace faultline::tools {

/// One call of a command. A getter reads the option's last value, or else its fallback, and throws
/// Error, naming the option, if that is malformed or out of range. Asking about an option that the
/// command does not take is a mistake in the code, and throws std::logic_error.
class Arguments {
 public:
  /// Parses the words after the command's name. Throws Error for a bad call.
  Arguments(const Command& command, const std::vector<std::string>& words);

  [[nodiscard]] const Command& command() const { return *command_; }
  [[nodiscard]] const std::vector<std::string>& operands() const { return operands_; }
  /// Whether all of them came after "--".
  [[nodiscard]] bool operands_follow_dashes() const { return operands_follow_dashes_; }

  /// Whether the user gave the option.
  [[nodiscard]] bool has(std::string_view name) const;
  [[nodiscard]] std::string text(std::string_view name) const;
  /// The comma-separated items of every use of the option.
  [[nodiscard]] std::vector<std::string> list(std::string_view name) const;
  /// One of the alternatives in the option's `a|b` description.
  [[nodiscard]] std::string choice(std::string_view name) const;
  [[nodiscard]] std::uint64_t integer(std::string_view name, std::uint64_t least = 0,
                                      std::uint64_t most = UINT64_MAX) const;
  [[nodiscard]] double real(std::string_view name, double least, double most) const;
  [[nodiscard]] std::uint64_t bytes(std::string_view name) const;
  [[nodiscard]] std::chrono::nanoseconds duration(std::string_view name) const;

 private:
  [[nodiscard]] const Option& option(std::string_view name) const;

  const Command* command_;
  std::map<std::string, std::vector<std::string>, std::less<>> given_;
  std::vector<std::string> operands_;
  bool operands_follow_dashes_ = false;
};

}  // namespace faultline::tools
