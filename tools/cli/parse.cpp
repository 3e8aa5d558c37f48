// The only file that includes CLI11, which is slow to compile.
#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include "tools/cli/arguments.hpp"
#include "tools/text/strings.hpp"

namespace faultline::tools {
namespace {

void declare_options(const Command& command, CLI::App& parser) {
  parser.set_help_flag();
  parser.add_flag("-h,--help");
  // Operands are taken from the extras: CLI11 would split a positional such as "[1,2]".
  parser.allow_extras()->prefix_command(command.operands.are_program);
  for (const OptionGroup& group : command.groups) {
    for (const Option& option : group.options) {
      if (option.value.empty()) {
        parser.add_flag(std::string(option.name))->disable_flag_override();
      } else {
        parser.add_option(std::string(option.name))->expected(1)->take_all();
      }
    }
  }
}

[[noreturn]] void reject_option(const Command& command, std::string_view word) {
  std::vector<std::string> names;
  for (const OptionGroup& group : command.groups) {
    for (const Option& option : group.options) names.emplace_back(option.name);
  }
  const std::string_view name = word.substr(0, word.find('='));
  reject("{} has no option {}{}; see `faultline {} --help`", command.name, printable(name),
         suggestion(name, names), command.name);
}

[[noreturn]] void reject_missing_value(const Option& option) {
  reject("{} needs a value: {}", option.name, option.value);
}

std::vector<std::string> operands_among(const Command& command, std::vector<std::string> extras) {
  std::vector<std::string> operands;
  bool options_ended = false;
  for (std::string& word : extras) {
    if (!options_ended && word == "--") {
      options_ended = true;
      continue;
    }
    if (!options_ended && word.size() > 1 && word[0] == '-') reject_option(command, word);
    options_ended |= command.operands.are_program;
    operands.push_back(std::move(word));
  }
  return operands;
}

}  // namespace

Arguments::Arguments(const Command& command, const std::vector<std::string>& words)
    : command_(&command) {
  CLI::App parser;
  declare_options(command, parser);
  try {
    parser.parse(std::vector(words.rbegin(), words.rend()));
  } catch (const CLI::ArgumentMismatch& problem) {
    const Option* last = command.find_option(words.back());
    if (last != nullptr && !last->value.empty()) reject_missing_value(*last);
    reject("{}; see `faultline {} --help`", problem.what(), command.name);
  } catch (const CLI::ParseError& problem) {
    reject("{}; see `faultline {} --help`", problem.what(), command.name);
  }
  for (const CLI::Option* option : parser.get_options()) {
    if (option->count() > 0) given_[option->get_name()] = option->results();
  }
  if (has("--help")) return;

  for (const auto& [name, values] : given_) {
    for (const std::string& value : values) {
      if (value.empty() || value.starts_with("--")) {
        reject_missing_value(*command.find_option(name));
      }
    }
  }
  const std::vector<std::string> extras = parser.remaining();
  operands_ = operands_among(command, extras);
  operands_follow_dashes_ = !extras.empty() && extras.front() == "--";
  if (operands_.size() < command.operands.least) {
    reject("{0} needs {1}; see `faultline {0} --help`", command.name, command.operands.usage);
  }
  if (operands_.size() > command.operands.most) {
    reject("unexpected argument {}; see `faultline {} --help`",
           in_quotes(operands_[command.operands.most]), command.name);
  }
}

}  // namespace faultline::tools
