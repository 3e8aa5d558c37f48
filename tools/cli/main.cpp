#include <algorithm>
#include <new>

#include "tools/cli/arguments.hpp"
#include "tools/cli/help.hpp"
#include "tools/text/output.hpp"
#include "tools/text/strings.hpp"

namespace faultline::tools {
namespace {

constexpr int exit_failure = 1;
constexpr int exit_bad_call = 2;

const Command& command_named(std::string_view name) {
  return all_commands().named(printable(name));
}

int dispatch(const std::vector<std::string>& words) {
  if (words.empty()) {
    std::fputs(general_help().c_str(), stderr);
    return exit_bad_call;
  }
  if (words[0] == "--version") {
    print(fmt::format("faultline {}\n", version()));
    return 0;
  }
  if (words[0] == "--help" || words[0] == "-h" || words[0] == "help") {
    print(words.size() > 1 ? help_for(command_named(words[1])) : general_help());
    return 0;
  }
  const Command& command = command_named(words[0]);
  const Arguments arguments(command, {words.begin() + 1, words.end()});
  if (!arguments.has("--help")) return command.run(arguments);
  print(help_for(command));
  return 0;
}

}  // namespace
}  // namespace faultline::tools

int main(int argc, char** argv) {
  using namespace faultline::tools;
  try {
    const int status = dispatch({argv + std::min(argc, 1), argv + argc});
    flush_standard_output();
    return status;
  } catch (const faultline::Error& error) {
    note(error.what());
    return error.kind() == faultline::ErrorKind::invalid_argument ? exit_bad_call : exit_failure;
  } catch (const std::bad_alloc&) {
    note(
        "out of memory. An offline policy such as min holds a whole trace, and so does compare; "
        "use a shorter trace, more memory, or sim with an online --policy such as lru");
  } catch (const std::exception& error) {
    note(error.what());
  }
  return exit_failure;
}
