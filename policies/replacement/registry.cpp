#include "policies/replacement/registry.hpp"

#include "policies/base/spec.hpp"
#include "policies/replacement/plugin.hpp"

namespace faultline {

FAULTLINE_REGISTRY(PolicyInfo, builtin_policies, "policy", lru_policy, fifo_policy, clock_policy,
                   random_policy, mru_policy, fwf_policy, lfu_policy, mfu_policy, sieve_policy,
                   arc_policy, lirs_policy, s3fifo_policy, two_q_policy, clock_pro_policy,
                   wtinylfu_policy, linux_policy, mglru_policy, min_policy, mark_policy, eoa_policy,
                   lru_random_policy, smoothed_lru_policy, equitable_policy, partition_policy,
                   forecast_policy, lrue_policy, access_graph_policy, pessimal_policy,
                   random_mru_policy, reservoir_mru_policy, direct_mapped_policy)

const PolicyInfo* find_policy(std::string_view text) {
  const Spec spec("policy", text);
  if (Plugin::is_named_by(spec.name())) return nullptr;
  if (const PolicyInfo* info = builtin_policies().find(spec.name())) return info;
  std::vector<std::string> choices = builtin_policies().names();
  choices.emplace_back("or a plug-in such as ./mine.so");
  reject_name("policy", spec.name(), choices);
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
