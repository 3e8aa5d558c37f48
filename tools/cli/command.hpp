// A command is data: parsing, --help, the manual page and completion all read this description.
#pragma once

#include <cstddef>
#include <limits>
#include <string>
#include <string_view>
#include <vector>

#include "policies/base/registry.hpp"

namespace faultline::tools {

class Arguments;

/// Gives the names that an option or operand can have.
using Choices = std::vector<std::string> (*)();

template <auto registry>
std::vector<std::string> names_in() {
  return registry().names();
}

struct Option {
  std::string_view name;        ///< With its dashes.
  std::string_view value;       ///< As help shows it: N, FILE, a|b, N,... Empty for a flag.
  std::string_view help;        ///< {} in it stands for the choices.
  std::string_view fallback{};  ///< The value when the option is not given.
  Choices choices = nullptr;
};

struct OptionGroup {
  std::string_view title;
  std::vector<Option> options;
};

/// The words of a call that are not options.
struct Operands {
  static constexpr std::size_t any_number = std::numeric_limits<std::size_t>::max();

  std::string_view usage{};  ///< As help shows them: "TRACE...".
  std::size_t least = 0;
  std::size_t most = 0;
  /// They are a program and its arguments, so the first one ends faultline's own options.
  bool are_program = false;
  Choices choices = nullptr;  ///< Null if they are files.
};

struct Example {
  std::string_view purpose;
  std::string_view call;
};

struct Command {
  std::string_view name;
  std::string_view summary;  ///< One line, lower case, no full stop.
  std::string details{};     ///< Paragraphs, separated by a newline; help wraps them.
  Operands operands{};
  std::vector<OptionGroup> groups{};
  std::vector<Example> examples{};
  /// Returns the exit status. An Error of kind invalid_argument exits with 2, any other with 1.
  int (*run)(const Arguments&) = nullptr;

  /// Null if the command does not take it.
  [[nodiscard]] const Option* find_option(std::string_view option_name) const;
};

Registry<Command> all_commands();

}  // namespace faultline::tools
