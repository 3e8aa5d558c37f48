#include "tools/cli/command.hpp"

namespace faultline::tools {

const Option* Command::find_option(std::string_view option_name) const {
  for (const OptionGroup& group : groups) {
    for (const Option& option : group.options) {
      if (option.name == option_name) return &option;
    }
  }
  return nullptr;
}

}  // namespace faultline::tools
