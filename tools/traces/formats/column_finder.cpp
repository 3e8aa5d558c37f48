#include "tools/traces/formats/column_finder.hpp"

#include "policies/base/spec.hpp"

namespace faultline::tools {

std::optional<std::size_t> ColumnFinder::chosen(std::string_view option,
                                                std::string_view choice) const {
  if (choice.empty() || choice == "none") return std::nullopt;
  if (const auto number = parse_unsigned(choice)) {
    if (*number >= 1 && *number <= shape_.width) return *number - 1;
    reject("{}: {} {}: columns are numbered from 1 to {}", trace_name_, option, *number,
           shape_.width);
  }
  auto found = where([&](std::string_view name) { return name == choice; });
  if (found.empty()) found = where([&](auto name) { return same_column_name(name, choice); });
  if (found.size() == 1) return found[0];
  if (found.size() > 1) {
    reject("{}: several columns are named {}; give {} a number", trace_name_, in_quotes(choice),
           option);
  }
  reject("{}: {}: no column is named {}; {}", trace_name_, option, in_quotes(choice), listing());
}

std::optional<std::size_t> ColumnFinder::only(const Positions& candidates,
                                              std::string_view options) const {
  if (candidates.empty()) return std::nullopt;
  if (candidates.size() == 1) return candidates[0];
  reject("{}: ambiguous: column {} or {} could be meant; choose with {}", trace_name_,
         column_title(shape_, candidates[0]), column_title(shape_, candidates[1]), options);
}

ColumnFinder::Positions ColumnFinder::where(
    const std::function<bool(std::string_view name)>& test) const {
  Positions found;
  for (std::size_t i = 0; i < shape_.header.size(); ++i) {
    if (test(shape_.header[i])) found.push_back(i);
  }
  return found;
}

ColumnFinder::Positions ColumnFinder::usual(Role role) const {
  return where([&](std::string_view name) { return role_of(name) == role; });
}

ColumnFinder::Positions ColumnFinder::lengths() const {
  const Positions all = where([](std::string_view name) {
    return role_of(name) == Role::length || role_of(name) == Role::size;
  });
  if (all.empty()) return where(names_transfer);
  Positions others = all;
  std::erase_if(others, [&](std::size_t i) { return unit_in(shape_.header[i]) == sector_size; });
  return others.empty() ? all : others;
}

ColumnFinder::Positions ColumnFinder::devices() const {
  if (where(names_device).empty()) return {};
  return where([](std::string_view name) { return names_device(name) || names_host(name); });
}

std::string ColumnFinder::listing() const {
  if (shape_.header.empty()) {
    return fmt::format("the table has no header, and columns 1 to {}", shape_.width);
  }
  constexpr std::size_t most_listed = 30;
  std::string names;
  for (std::size_t i = 0; i < std::min(shape_.width, most_listed); ++i) {
    names += (i == 0 ? "" : ", ") + column_title(shape_, i);
  }
  return "the columns are " + names;
}

}  // namespace faultline::tools
