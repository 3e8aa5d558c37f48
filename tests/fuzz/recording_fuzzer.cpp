// Any bytes as a recording, which is then simulated online and offline, and rehearsed.
#include "policies/rehearsal/rehearsal.hpp"
#include "runtime/observe/record/recorded_future.hpp"
#include "tests/fuzz/fuzz.hpp"
#include "tools/trial/trial.hpp"

namespace faultline::fuzz {

void test_input(std::string_view bytes) {
  const auto trace = tools::open_trace(file_with(bytes), {.format = "recording"});
  const Stats online = simulate(*trace, {.policy = "lru", .frames = 3}).stats;
  const Stats offline = simulate(*trace, {.policy = "min", .frames = 3}).stats;
  require(offline.references == online.references);

  std::string_view header_bytes = bytes;
  const recording::Header header = recording::decode_header(header_bytes);
  const auto future = recording::RecordedFuture::read(
      "", bytes, {header.origin.value_or(recording::Origin{}).subject, header.page_size, 16});
  RehearsalCounts counts;
  std::optional<Residency> residency;
  Rehearsal rehearsal({Tape(future.parts.front().tape), &counts}, residency,
                      {.frames = 16, .policy = "min", .tracking = {}});
  trace->for_each(
      [&](const tools::TraceEntry& access) { rehearsal.touch(access.page, access.write); },
      [&](PageId freed) { residency->discard(freed); });
  require(residency->resident() <= 16);
}

}  // namespace faultline::fuzz
