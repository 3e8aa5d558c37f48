#include "tools/cli/arguments.hpp"

#include <algorithm>
#include <stdexcept>

#include "tools/text/quantity.hpp"
#include "tools/text/strings.hpp"

namespace faultline::tools {

const Option& Arguments::option(std::string_view name) const {
  static constexpr Option help{"--help"};  // Every command takes it.
  if (name == help.name) return help;
  if (const Option* found = command_->find_option(name)) return *found;
  throw std::logic_error(
      fmt::format("a bug: {} reads {}, which it does not declare", command_->name, name));
}

bool Arguments::has(std::string_view name) const { return given_.contains(option(name).name); }

std::string Arguments::text(std::string_view name) const {
  if (const auto found = given_.find(name); found != given_.end()) return found->second.back();
  return std::string(option(name).fallback);
}

std::vector<std::string> Arguments::list(std::string_view name) const {
  const auto found = given_.find(name);
  std::vector<std::string> items;
  for (const std::string& use : found != given_.end() ? found->second : std::vector{text(name)}) {
    if (use.empty()) continue;
    for (const std::string_view item : split(use, ',')) {
      if (trimmed(item).empty()) reject("{}: {} has an empty item", name, in_quotes(use));
      items.emplace_back(trimmed(item));
    }
  }
  return items;
}

std::string Arguments::choice(std::string_view name) const {
  std::string value = text(name);
  const auto choices = split(option(name).value, '|');
  if (std::ranges::find(choices, value) == choices.end()) {
    reject("{} must be one of {}, not {}", name, fmt::join(choices, ", "), in_quotes(value));
  }
  return value;
}

std::uint64_t Arguments::integer(std::string_view name, std::uint64_t least,
                                 std::uint64_t most) const {
  return parse_integer(name, text(name), least, most);
}

double Arguments::real(std::string_view name, double least, double most) const {
  return parse_real(name, text(name), least, most);
}

std::uint64_t Arguments::bytes(std::string_view name) const {
  return parse_bytes(name, text(name));
}

std::chrono::nanoseconds Arguments::duration(std::string_view name) const {
  return parse_duration(name, text(name));
}

}  // namespace faultline::tools
