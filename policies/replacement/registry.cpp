#include "policies/replacement/registry.hpp"

#include <array>

#include "policies/base/spec.hpp"
#include "policies/replacement/plugin.hpp"

namespace faultline {

extern const PolicyInfo lru_policy;
extern const PolicyInfo fifo_policy;
extern const PolicyInfo clock_policy;
extern const PolicyInfo random_policy;
extern const PolicyInfo mru_policy;
extern const PolicyInfo fwf_policy;
extern const PolicyInfo lfu_policy;
extern const PolicyInfo mfu_policy;
extern const PolicyInfo sieve_policy;
extern const PolicyInfo arc_policy;
extern const PolicyInfo lirs_policy;
extern const PolicyInfo s3fifo_policy;
extern const PolicyInfo two_q_policy;
extern const PolicyInfo min_policy;
extern const PolicyInfo mark_policy;
extern const PolicyInfo eoa_policy;
extern const PolicyInfo lru_random_policy;
extern const PolicyInfo smoothed_lru_policy;
extern const PolicyInfo equitable_policy;
extern const PolicyInfo partition_policy;
extern const PolicyInfo forecast_policy;
extern const PolicyInfo lrue_policy;
extern const PolicyInfo access_graph_policy;
extern const PolicyInfo pessimal_policy;
extern const PolicyInfo random_mru_policy;
extern const PolicyInfo reservoir_mru_policy;
extern const PolicyInfo direct_mapped_policy;

namespace {

bool answers_to(const PolicyInfo& info, const std::string& name) {
  if (info.name == name) return true;
  const bool one_word = !name.empty() && name.find(' ') == std::string::npos;
  return one_word &&
         (' ' + std::string(info.aliases) + ' ').find(' ' + name + ' ') != std::string::npos;
}

}  // namespace

std::span<const PolicyInfo* const> builtin_policies() {
  static constexpr std::array all{
      &lru_policy,        &fifo_policy,          &clock_policy,         &random_policy,
      &mru_policy,        &fwf_policy,           &lfu_policy,           &mfu_policy,
      &sieve_policy,      &arc_policy,           &lirs_policy,          &s3fifo_policy,
      &two_q_policy,      &min_policy,           &mark_policy,          &eoa_policy,
      &lru_random_policy, &smoothed_lru_policy,  &equitable_policy,     &partition_policy,
      &forecast_policy,   &lrue_policy,          &access_graph_policy,  &pessimal_policy,
      &random_mru_policy, &reservoir_mru_policy, &direct_mapped_policy,
  };
  return all;
}

const PolicyInfo* find_policy(std::string_view text) {
  const Spec spec("policy", text);
  if (Plugin::is_named_by(spec.name())) return nullptr;
  std::vector<std::string_view> names;
  for (const PolicyInfo* info : builtin_policies()) {
    if (answers_to(*info, spec.name())) return info;
    names.push_back(info->name);
  }
  names.emplace_back("or a plug-in such as ./mine.so");
  spec.reject_name(names);
}

bool is_offline(std::string_view text) {
  const PolicyInfo* info = find_policy(text);
  return info != nullptr ? info->offline : Plugin(Spec("policy", text).name()).offline();
}

std::unique_ptr<Policy> create_policy(std::string_view text, Pool& pool,
                                      const PolicyFactory& factory) {
  Spec spec("policy", text);
  std::unique_ptr<Policy> policy;
  if (factory) {
    policy = factory(pool, spec);
  } else if (const PolicyInfo* info = find_policy(text)) {
    policy = info->make(pool, spec);
  } else {
    policy = Plugin(spec.name()).make(pool, spec);
  }
  if (!policy)
    throw Error(ErrorKind::policy, "the factory of policy " + spec.name() + " made none");
  spec.reject_unknown_keys();
  return policy;
}

}  // namespace faultline
