#pragma once

#include "runtime/pager/engine.hpp"
#include "tools/trial/trial.hpp"

namespace faultline::tools {

/// The part of a fault that the pager cannot time: the trap, and the way to the pager and back. The
/// first call measures it, on a few hundred faults of its own. Throws Error.
double seconds_to_deliver(Delivery delivery);

/// For a result that has its counts and time.
TimeSplit split_time(const Result& result, const FaultTimes& times, double seconds_to_deliver);

}  // namespace faultline::tools
