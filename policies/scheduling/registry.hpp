#pragma once

#include <faultline/scheduler.hpp>

#include "policies/base/registry.hpp"
#include "policies/base/spec.hpp"
#include "policies/scheduling/waiting_requests.hpp"

namespace faultline {

/// How much of the queue a scheduler looks at.
enum class Sight { front, lookahead, everything };

/// What `faultline policies` says of a built-in scheduler, and how to make one.
struct SchedulerInfo {
  std::string_view name;
  std::string_view summary;
  std::string_view parameters{};   ///< As in a spec, with the defaults; remarks follow a "; ".
  std::string_view cost = "O(1)";  ///< Amortised work per page requested.
  Sight sight = Sight::lookahead;
  bool randomised = false;
  std::unique_ptr<Scheduler> (*make)(Pool&, const WaitingRequests&, Spec&) = nullptr;
};

/// As make_scheduler, for the built-in ones, whose parameters may be words as well as numbers.
template <typename S>
std::unique_ptr<Scheduler> make_builtin_scheduler(Pool& pool, const WaitingRequests& backlog,
                                                  Spec& spec) {
  if constexpr (std::is_constructible_v<S, Pool&, const WaitingRequests&, Spec&>) {
    return std::make_unique<S>(pool, backlog, spec);
  } else {
    return std::make_unique<S>(pool, backlog);
  }
}

Registry<SchedulerInfo> builtin_schedulers();

/// The built-in scheduler that a spec names. Throws Error, with the choices, for any other name.
const SchedulerInfo& find_scheduler(std::string_view spec);

/// Makes the scheduler of a spec, by `factory` if that is set. Throws Error for a bad spec.
std::unique_ptr<Scheduler> create_scheduler(std::string_view spec, Pool& pool,
                                            const WaitingRequests& backlog,
                                            const SchedulerFactory& factory = {});

}  // namespace faultline
