#include "tools/trial/names.hpp"

#include "policies/replacement/plugin.hpp"
#include "tools/text/strings.hpp"

namespace faultline::tools {

std::string with_lower_case_name(std::string_view spec) {
  const std::string_view name = spec.substr(0, spec.find(':'));
  if (Plugin::is_named_by(name)) return std::string(spec);
  return lower_case(name).append(spec.substr(name.size()));
}

void lower_names_in(Trial& trial) {
  trial.policy = with_lower_case_name(trial.policy);
  trial.prefetch = with_lower_case_name(trial.prefetch);
  if (trial.queue) trial.queue->scheduler = with_lower_case_name(trial.queue->scheduler);
}

}  // namespace faultline::tools
