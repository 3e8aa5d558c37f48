#pragma once

#include <faultline/policy.hpp>

#include "policies/base/registry.hpp"

namespace faultline {

/// What `faultline policies` says of a built-in policy, and how to make one.
struct PolicyInfo {
  std::string_view name;
  std::string_view summary;
  std::string_view aliases{};      ///< Separated by spaces.
  std::string_view parameters{};   ///< As in a spec, with the defaults; remarks follow a "; ".
  std::string_view in_frames{};    ///< The parameter that is a number of frames, if there is one.
  std::string_view cost = "O(1)";  ///< Work per reference, for k frames.
  bool offline = false;            ///< Needs Pool::future().
  bool randomised = false;
  std::unique_ptr<Policy> (*make)(Pool&, Parameters&) = nullptr;
};

Registry<PolicyInfo> builtin_policies();

/// The built-in policy that a spec names, or null for a plug-in. Throws Error for any other name.
const PolicyInfo* find_policy(std::string_view spec);

/// Whether the policy of a spec needs Pool::future(). Throws Error for a bad name or plug-in.
bool is_offline(std::string_view spec);

/// Makes the policy of a spec, by `factory` if that is set. Throws Error for a bad spec.
std::unique_ptr<Policy> create_policy(std::string_view spec, Pool& pool,
                                      const PolicyFactory& factory = {});

}  // namespace faultline
