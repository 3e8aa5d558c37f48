#include "tools/traces/footprint.hpp"

#include "tools/traces/footprint_taker.hpp"

namespace faultline::tools {

Footprint footprint_of(const Trace& trace) {
  const FootprintTaker taker(trace);
  taker.for_each([](const TraceEntry&) {});
  return taker.footprint().value_or(Footprint{});
}

}  // namespace faultline::tools
