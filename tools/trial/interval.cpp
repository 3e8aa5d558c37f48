#include "tools/trial/interval.hpp"

#include <nlohmann/json.hpp>

#include "policies/residency/stat_fields.hpp"
#include "tools/text/reject.hpp"

namespace faultline::tools {
namespace {

double seconds_at(const Record& record, const char* key) {
  const auto value = record.find(key);
  if (value == record.end() || !value->is_number() || *value < 0) {
    reject("\"{}\" must be a number, 0 or more", key);
  }
  return value->get<double>();
}

}  // namespace

Stats counted_since(const Stats& earlier, const Stats& now) {
  Stats counted = now;
  for (const StatField& field : stat_fields) {
    if (!field.is_level) counted.*field.member -= earlier.*field.member;
  }
  return counted;
}

std::string interval_line(const RunInterval& interval) {
  Record record = to_record(interval.result);
  record["mode"] = "real";
  record.erase("prefetches_unused");  // Only the end of the run can tell.
  record["interval_start"] = interval.start;
  record["run_started"] = interval.run_started;
  return json_line(record);
}

std::optional<RunInterval> interval_from(const Record& record) {
  if (!record.contains("interval_start")) return std::nullopt;
  RunInterval interval{from_record(record), seconds_at(record, "interval_start"),
                       seconds_at(record, "run_started")};
  if (interval.result.seconds == 0) reject("an interval's \"seconds\" must be more than 0");
  interval.result.real.reset();
  return interval;
}

}  // namespace faultline::tools
