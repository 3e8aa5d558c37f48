#include "tools/trial/warmup.hpp"

#include "tools/text/display.hpp"
#include "tools/text/reject.hpp"

namespace faultline::tools {

void CountedPart::end_in(Result& result) const {
  result.trial.warmup = warmup;
  result.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

std::uint64_t length_of(const Trace& trace) {
  std::uint64_t length = 0;
  trace.for_each([&](const TraceEntry& access) { length += access.pages; });
  return length;
}

void reject_warmup(const Trace& trace, std::uint64_t warmup, std::uint64_t length) {
  reject(
      "{}: a warm-up of {} leaves none of its {} references to count; give a shorter --warmup, or "
      "a share such as 10%",
      printable(trace.name()), warmup, length);
}

}  // namespace faultline::tools
