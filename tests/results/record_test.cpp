#include "tools/trial/record.hpp"

#include "policies/residency/stat_fields.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/paths.hpp"
#include "tests/support/results.hpp"

namespace faultline::test {
namespace {

const std::string least_record =
    R"({"schema":1,"mode":"sim","trace":"t","policy":"lru","frames":4,"references":9,"misses":5)";

std::vector<tools::Result> results_in(const std::string& content) {
  const ScratchDir scratch;
  return read_results(scratch.write("r.jsonl", content));
}

}  // namespace

TEST_CASE("a result is read back as it was written") {
  tools::Result result{
      .trace = "a \"b\"\n",
      .trial = {.policy = "lrue:window=5",
                .frames = 3,
                .page_size = 8192,
                .track = "window:2",
                .seed = UINT64_MAX,
                .prefetch = "context",
                .queue = tools::QueueSetting{7, TimedArrivals{2, 0.5, 3}, "srri", false},
                .real = {"thread", "memory", true, std::chrono::microseconds(5)},
                .warmup = 6},
      .seconds = 0.25,
      .queue = QueueStats{.requests = 9, .reordered = 2, .max_delay = 4, .mean_delay = 1.5},
      .real = tools::RealMeasures{.p50_us = 1,
                                  .latency_histogram = {{2, 3}},
                                  .kernel_faults = 8,
                                  .time = tools::TimeSplit{0.125, 0.0625, 0.0625}},
      .trace_options = "--sizes",
      .cold_misses = 1};
  std::uint64_t count = 0;
  for (const StatField& field : stat_fields) result.stats.*field.member = ++count;

  const auto read = results_in(result_line(result));
  REQUIRE(read.size() == 1);
  CHECK(read[0].stats == result.stats);
  CHECK(read[0].queue == result.queue);
  CHECK(read[0].cold_misses == 1U);
  CHECK(read[0].trial.warmup == 6);
  CHECK(read[0].trial.seed == UINT64_MAX);
  CHECK(read[0].trial.real.latency == result.trial.real.latency);
  CHECK(result_line(read[0]) == result_line(result));
}

TEST_CASE("unknown keys, blank lines, CRLF and a byte-order mark are ignored") {
  const auto read = results_in("\xef\xbb\xbf" + least_record + ",\"new\":[1]}\r\n\r\n");
  REQUIRE(read.size() == 1);
  CHECK(read[0].stats.misses == 5);
  CHECK_FALSE(read[0].cold_misses);
}

TEST_CASE("a bad record gives file, line and cause") {
  const std::pair<std::string, std::string> cases[]{
      {R"({"schema":2})", "r.jsonl:2: schema 2"},
      {least_record, "r.jsonl:2: the line is truncated"},
      {"[1]", "not a JSON object"},
      {R"({"schema":1,"mode":"sim"})", "no \"trace\""},
      {least_record + R"(,"evictions":-1})", "\"evictions\" must be a whole number"},
      {least_record + R"(,"track":7})", "\"track\" must be a string"},
      {least_record + R"(,"cold_misses":6})", "must not exceed"},
      {least_record + R"(,"sample":0.5})", "an estimate, and no other record"},
      {std::string(100'000, '['), "past the limit"}};
  const std::string good_line = least_record + "}\n";
  for (const auto& [line, message] : cases) {
    CHECK_THROWS_WITH(results_in(good_line + line), containing(message));
  }
}

}  // namespace faultline::test
