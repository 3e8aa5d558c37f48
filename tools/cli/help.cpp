#include "tools/cli/help.hpp"

#include <fmt/core.h>

#include "tools/text/strings.hpp"

namespace faultline::tools {
namespace {

constexpr std::size_t help_width = 80;

/// Fills lines with `text`, indented by `indent`; the first line starts with `lead`.
std::string wrapped(std::string lead, std::size_t indent, std::string_view text) {
  std::string lines;
  std::string line = std::move(lead);
  if (!line.empty() && line.size() + 2 > indent) lines = std::exchange(line, "") + '\n';
  line.resize(indent, ' ');
  for (const std::string_view word : split(text, ' ')) {
    if (line.size() > indent && line.size() + 1 + word.size() > help_width) {
      lines += std::exchange(line, std::string(indent, ' ')) + '\n';
    }
    line.append(line.size() > indent ? " " : "").append(word);
  }
  return lines + line + '\n';
}

}  // namespace

std::string_view version() { return FAULTLINE_VERSION; }

std::string usage_of(const Command& command) {
  return std::string(
      trimmed(fmt::format("faultline {}{} {}", command.name,
                          command.groups.empty() ? "" : " [options]", command.operands.usage)));
}

std::string help_for(const Option& option) {
  std::string help(option.help);
  if (option.choices != nullptr) {
    help = fmt::format(fmt::runtime(help), comma_separated(option.choices()));
  }
  if (!option.fallback.empty()) help += fmt::format(" (default: {})", option.fallback);
  return help;
}

std::string help_for(const Command& command) {
  constexpr std::size_t option_width = 28;
  std::string help = wrapped("", 0, fmt::format("faultline {}: {}", command.name, command.summary));
  help += fmt::format("\nUsage: {}\n", usage_of(command));
  for (const std::string_view paragraph : split(command.details, '\n')) {
    if (!paragraph.empty()) help += '\n' + wrapped("", 0, paragraph);
  }
  for (const OptionGroup& group : command.groups) {
    help += fmt::format("\n{}:\n", group.title);
    for (const Option& option : group.options) {
      const std::string lead = fmt::format("{} {}", option.name, option.value);
      help += wrapped("  " + std::string(trimmed(lead)), option_width, help_for(option));
    }
  }
  if (!command.examples.empty()) help += "\nExamples:\n";
  for (const Example& example : command.examples) {
    help += fmt::format("  # {}\n  {}\n", example.purpose, example.call);
  }
  return help;
}

std::string general_help() {
  constexpr std::size_t name_width = 14;
  std::string help =
      "faultline: a userspace pager and page-replacement lab\n\n"
      "Usage: faultline COMMAND [options]\n"
      "       faultline COMMAND --help\n"
      "       faultline --version\n\nCommands:\n";
  std::string examples = "\nExamples:\n";
  for (const Command* command : all_commands()) {
    help += wrapped(fmt::format("  {}", command->name), name_width, command->summary);
    if (!command->examples.empty()) examples += fmt::format("  {}\n", command->examples[0].call);
  }
  return help + examples;
}

}  // namespace faultline::tools
