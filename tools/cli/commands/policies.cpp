#include <nlohmann/json.hpp>

#include "policies/prefetch/registry.hpp"
#include "policies/replacement/registry.hpp"
#include "policies/scheduling/registry.hpp"
#include "tools/cli/shared_options.hpp"
#include "tools/text/strings.hpp"
#include "tools/trial/record.hpp"

namespace faultline::tools {
namespace {

std::vector<std::string_view> aliases_of(const PolicyInfo& info) {
  return info.aliases.empty() ? std::vector<std::string_view>{} : split(info.aliases, ' ');
}

std::string policy_record(const PolicyInfo& info) {
  return json_line({{"schema", result_schema},
                    {"name", info.name},
                    {"aliases", aliases_of(info)},
                    {"summary", info.summary},
                    {"parameters", info.parameters},
                    {"cost", info.cost},
                    {"offline", info.offline},
                    {"randomised", info.randomised}});
}

/// Parameters and cost get lines of their own, which keeps the listing narrow.
template <typename Info>
std::string entry(const Info& info, std::string_view remarks = "") {
  std::string text = fmt::format("  {:<17}{}{}\n", info.name, info.summary, remarks);
  if (!info.parameters.empty()) text += fmt::format("{:21}parameters: {}\n", "", info.parameters);
  if constexpr (requires { info.cost; }) {
    if (info.cost != "O(1)") text += fmt::format("{:21}cost: {}\n", "", info.cost);
  }
  return text;
}

std::string remarks_on(const PolicyInfo& info) {
  std::vector<std::string> remarks;
  if (info.offline) remarks.emplace_back("offline");
  if (info.randomised) remarks.emplace_back("randomised");
  if (!info.aliases.empty()) {
    remarks.push_back(fmt::format("also {}", fmt::join(aliases_of(info), ", ")));
  }
  return remarks.empty() ? "" : fmt::format(" [{}]", fmt::join(remarks, "; "));
}

std::string listing() {
  std::string text = "Policies, for --policy NAME[:key=value]... (./mine.so loads a plug-in):\n";
  for (const PolicyInfo* info : builtin_policies()) text += entry(*info, remarks_on(*info));
  text += "\nSchedulers, for --scheduler with --lookahead or --arrival-rate:\n";
  for (const SchedulerInfo* info : builtin_schedulers()) text += entry(*info);
  text += "\nPrefetchers, for --prefetch:\n";
  for (const PrefetcherInfo* info : builtin_prefetchers()) text += entry(*info);
  return text + "\nCost is the work per reference for k frames; where none is given it is O(1).\n";
}

int list_policies(const Arguments& arguments) {
  if (const auto json = open_output(arguments, "--json")) {
    for (const PolicyInfo* info : builtin_policies()) json->write(policy_record(*info));
    if (json->is_standard_output()) return 0;
  }
  print(listing());
  return 0;
}

}  // namespace

extern const Command policies_command{
    .name = "policies",
    .summary = "list the policies, schedulers and prefetchers that can be selected",
    .groups = {{"Output", {json_option}}},
    .examples = {{"Names, parameters and costs", "faultline policies"},
                 {"A record for each policy", "faultline policies --json -"}},
    .run = list_policies};

}  // namespace faultline::tools
