#include "policies/scheduling/registry.hpp"

namespace faultline {

FAULTLINE_REGISTRY(SchedulerInfo, builtin_schedulers, "scheduler", in_order_scheduler,
                   partial_lru_scheduler, srri_scheduler, srri_offline_scheduler, shift_scheduler,
                   marking_scheduler, revised_marking_scheduler)

const SchedulerInfo& find_scheduler(std::string_view text) {
  return builtin_schedulers().named(Spec("scheduler", text).name());
}

std::unique_ptr<Scheduler> create_scheduler(std::string_view text, Pool& pool,
                                            const WaitingRequests& backlog,
                                            const SchedulerFactory& factory) {
  Spec spec("scheduler", text);
  auto scheduler =
      factory ? factory(pool, backlog, spec) : find_scheduler(text).make(pool, backlog, spec);
  spec.reject_unknown_keys();
  return scheduler;
}

}  // namespace faultline
