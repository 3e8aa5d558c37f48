#include <fmt/format.h>

#include <algorithm>

#include "tools/cli/command.hpp"
#include "tools/cli/manual/manual.hpp"
#include "tools/text/strings.hpp"

namespace faultline::tools {
namespace {

constexpr std::string_view completer = R"bash(
# Offers the words in $1 for the item after the last comma.
_faultline_offer() {
  local item=${current##*,}
  mapfile -t COMPREPLY < <(compgen -P "${current%"$item"}" -W "$1" -- "$item")
}

_faultline() {
  local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}
  local command=${COMP_WORDS[1]} options operands values i
  COMPREPLY=()
  if ((COMP_CWORD == 1)) || [[ $command == help ]]; then
    _faultline_offer "$_faultline_commands --help --version"
    return
  fi
  _faultline_describe "$command" || return 0

  # Bash splits --option=value into three words.
  if [[ $current == = ]]; then
    current=
  elif [[ $previous == = ]]; then
    previous=${COMP_WORDS[COMP_CWORD - 2]}
  fi
  for ((i = 2; i < COMP_CWORD; ++i)); do
    if [[ ${COMP_WORDS[i]} == -- ]]; then
      [[ $operands == @program ]] && ((i + 1 < COMP_CWORD)) && operands=@file
      options='' previous=''
      break
    fi
  done

  if ! _faultline_values "$command $previous"; then
    if [[ $current == -* ]]; then values=$options; else values=$operands; fi
  fi
  # A path where a name is expected is a plug-in or a directory.
  [[ $current == [./~]* ]] && values=@file
  case $values in
    @file) compopt -o default 2> /dev/null ;;
    @directory) compopt -o dirnames 2> /dev/null ;;
    @program) mapfile -t COMPREPLY < <(compgen -c -- "$current") ;;
    *) _faultline_offer "$values" ;;
  esac
  return 0
}

complete -F _faultline faultline
)bash";

std::string words_in(Choices choices) { return fmt::format("{}", fmt::join(choices(), " ")); }

/// The words to offer as an option's value, or a kind of them that the script knows.
std::string values_of(const Option& option) {
  if (option.choices != nullptr) return words_in(option.choices);
  if (option.value == "FILE") return "@file";
  if (option.value == "DIR") return "@directory";
  if (option.value.find('|') == std::string_view::npos) return "";
  std::string choices(option.value);
  std::ranges::replace(choices, '|', ' ');
  return choices;
}

std::string operands_of(const Command& command) {
  if (command.operands.are_program) return "@program";
  if (command.operands.choices != nullptr) return words_in(command.operands.choices);
  return command.operands.most > 0 ? "@file" : "";
}

}  // namespace

std::string bash_completion() {
  std::string descriptions;
  std::string values;
  for (const Command* command : all_commands()) {
    std::string options = "--help";
    for (const OptionGroup& group : command->groups) {
      for (const Option& option : group.options) {
        options.append(" ").append(option.name);
        if (option.value.empty()) continue;
        values += fmt::format("    '{} {}') values={} ;;\n", command->name, option.name,
                              shell_quoted(values_of(option)));
      }
    }
    descriptions += fmt::format("    {}) options={} operands={} ;;\n", command->name,
                                shell_quoted(options), shell_quoted(operands_of(*command)));
  }
  const auto lookup = [](std::string_view name, std::string_view cases) {
    return fmt::format("\n{}() {{\n  case $1 in\n{}    *) return 1 ;;\n  esac\n}}\n", name, cases);
  };
  return fmt::format(
      "# Bash completion for faultline, generated from its commands' descriptions.\n\n"
      "_faultline_commands={}\n{}{}{}",
      shell_quoted(words_in(names_in<all_commands>)), lookup("_faultline_describe", descriptions),
      lookup("_faultline_values", values), completer);
}

}  // namespace faultline::tools
