#include "tools/trial/record.hpp"

#include <nlohmann/json.hpp>

#include "policies/residency/stat_fields.hpp"
#include "tools/text/reject.hpp"
#include "tools/text/strings.hpp"
#include "tools/traces/input/lines.hpp"
#include "tools/traces/input/source.hpp"

namespace faultline::tools {
namespace {

// Each visit_ function names the keys of one part of a result, for writing and reading alike.

template <typename SomeResult, typename Visit>
void visit_common(SomeResult& result, Visit visit) {
  visit("trace", result.trace);
  visit("trace_options", result.trace_options);
  visit("policy", result.trial.policy);
  visit("frames", result.trial.frames);
  visit("page_size", result.trial.page_size);
  visit("track", result.trial.track);
  visit("seed", result.trial.seed);
  visit("prefetch", result.trial.prefetch);
  visit("seconds", result.seconds);
  for (const StatField& field : stat_fields) visit(field.name.data(), result.stats.*field.member);
  if (result.cold_misses) visit("cold_misses", *result.cold_misses);
}

/// The mode tells an estimate apart even for a reader that does not know of samples.
const char* mode_of(const Result& result) {
  if (result.real) return "real";
  return result.trial.is_estimate() ? "estimate" : "sim";
}

template <typename SomeResult, typename Visit>
void visit_queue(SomeResult& result, Visit visit) {
  if (auto& setting = result.trial.queue) {
    visit("scheduler", setting->scheduler);
    visit("lookahead", setting->lookahead);
    visit("read_ahead", setting->prefetch);
    if (auto& arrivals = setting->arrivals) {
      visit("arrival_rate", arrivals->rate);
      visit("hit_cost", arrivals->hit_cost);
      visit("miss_cost", arrivals->miss_cost);
    }
  }
  if (auto& queue = result.queue) {
    visit("requests", queue->requests);
    visit("missed_requests", queue->missed_requests);
    visit("reordered", queue->reordered);
    visit("loaded_ahead", queue->loaded_ahead);
    visit("mean_delay", queue->mean_delay);
    visit("max_delay", queue->max_delay);
    visit("mean_queue_length", queue->mean_queue_length);
  }
}

template <typename SomeResult, typename Visit>
void visit_real(SomeResult& result, Visit visit) {
  if (!result.real) return;
  visit("delivery", result.trial.real.delivery);
  visit("store", result.trial.real.store);
  visit("direct", result.trial.real.direct);
  visit("kernel_faults", result.real->kernel_faults);
  visit("latency_p50_us", result.real->p50_us);
  visit("latency_p90_us", result.real->p90_us);
  visit("latency_p99_us", result.real->p99_us);
  visit("latency_max_us", result.real->max_us);
  if (auto& rehearsal = result.trial.rehearsal) {
    visit("future", rehearsal->future);
    visit("read_ahead", rehearsal->reads_ahead);
    visit("followed_share", result.real->followed_share);
  }
  if (auto& time = result.real->time) {
    visit("miss_seconds", time->misses);
    visit("watch_seconds", time->watching);
    visit("other_seconds", time->rest);
  }
}

template <typename Value>
void read_value(const char* key, const Record& stored, Value& value) {
  if constexpr (std::is_same_v<Value, std::string>) {
    if (!stored.is_string()) reject("\"{}\" must be a string", key);
  } else if constexpr (std::is_same_v<Value, bool>) {
    if (!stored.is_boolean()) reject("\"{}\" must be true or false", key);
  } else if constexpr (std::is_integral_v<Value>) {
    if (!stored.is_number_integer() || (!stored.is_number_unsigned() && stored < 0)) {
      reject("\"{}\" must be a whole number, 0 or more", key);
    }
  } else {
    if (!stored.is_number() || stored.get<double>() < 0) {
      reject("\"{}\" must be a number, 0 or more", key);
    }
  }
  stored.get_to(value);
}

std::vector<LatencyBucket> read_histogram(const Record& record) {
  constexpr const char* key = "latency_histogram";
  std::vector<LatencyBucket> buckets;
  const auto stored = record.find(key);
  if (stored == record.end()) return buckets;
  for (const Record& pair : *stored) {
    if (!pair.is_array() || pair.size() != 2) reject("\"{}\" must hold [us, faults] pairs", key);
    read_value(key, pair[0], buckets.emplace_back().upper_us);
    read_value(key, pair[1], buckets.back().faults);
  }
  return buckets;
}

/// Copying a record recurses and adding a key searches, so depth and keys are bounded.
Record parse_record(std::string_view line) {
  constexpr int deepest = 32;
  constexpr std::size_t most_keys = 20'000;
  std::size_t keys = 0;
  const auto check_limits = [&](int depth, Record::parse_event_t event, const Record& /*value*/) {
    if (event == Record::parse_event_t::key) ++keys;
    if (depth <= deepest && keys <= most_keys) return true;
    reject("the record is past the limit of {} levels or {} keys", deepest, most_keys);
  };
  Record record = Record::parse(line, check_limits, false);
  if (record.is_discarded())
    reject("the line is truncated or not JSON; results have one object a line");
  return record;
}

void check_schema(const Record& record) {
  if (!record.is_object()) reject("not a JSON object; results have one on each line");
  if (!record.contains("schema")) reject("not a faultline record: it has no \"schema\"");
  std::uint64_t schema = 0;
  read_value("schema", record["schema"], schema);
  if (schema != result_schema) {
    reject("schema {} is not known to this faultline, which reads schema {}; use a newer one",
           schema, result_schema);
  }
}

}  // namespace

Record to_record(const Result& result) {
  Record record{{"schema", result_schema}, {"mode", mode_of(result)}};
  const auto write = [&](const char* key, const auto& value) { record[key] = value; };
  visit_common(result, write);
  write("missed_bytes", result.stats.misses * result.trial.page_size);
  if (result.trial.warmup > 0) write("warmup", result.trial.warmup);
  if (result.trial.is_estimate()) write("sample", result.trial.sample);
  visit_queue(result, write);
  visit_real(result, write);
  if (result.real) {
    write("store_latency_ns", result.trial.real.latency.count());
    Record& histogram = record["latency_histogram"] = Record::array();
    for (const LatencyBucket& bucket : result.real->latency_histogram) {
      histogram.push_back(Record::array({bucket.upper_us, bucket.faults}));
    }
  }
  return record;
}

Result from_record(const Record& record) {
  check_schema(record);
  for (const char* key : {"mode", "trace", "policy", "frames", "references", "misses"}) {
    if (!record.contains(key)) reject("the record has no \"{}\"", key);
  }
  const auto read = [&](const char* key, auto& value) {
    const auto stored = record.find(key);
    if (stored != record.end() && !stored->is_null()) read_value(key, *stored, value);
  };
  std::string mode;
  read("mode", mode);
  if (mode != "real" && mode != "sim" && mode != "estimate") {
    reject("\"mode\" is {}, not real, sim or estimate", in_quotes(mode));
  }

  Result result;
  read("warmup", result.trial.warmup);
  read("sample", result.trial.sample);
  if (mode == "estimate" ? result.trial.sample == 0 || !result.trial.is_estimate()
                         : result.trial.sample != 1) {
    reject("an estimate, and no other record, has a \"sample\" between 0 and 1");
  }
  if (const auto cold = record.find("cold_misses"); cold != record.end() && !cold->is_null()) {
    result.cold_misses = 0;
  }
  if (mode == "real") result.real = RealMeasures{.latency_histogram = read_histogram(record)};
  if (result.real && record.contains("miss_seconds")) result.real->time = TimeSplit{};
  if (result.real && record.contains("future")) result.trial.rehearsal = RehearsalSetting{};
  if (record.contains("scheduler")) {
    result.trial.queue = QueueSetting{};
    if (record.contains("arrival_rate")) result.trial.queue->arrivals = TimedArrivals{};
  }
  if (record.contains("reordered")) result.queue = QueueStats{};
  visit_common(result, read);
  visit_queue(result, read);
  visit_real(result, read);
  std::int64_t latency = 0;
  read("store_latency_ns", latency);
  result.trial.real.latency = std::chrono::nanoseconds(latency);
  if (result.trial.frames == 0) reject("\"frames\" must be at least 1");
  if (result.cold_misses > result.stats.misses)
    reject("\"cold_misses\" must not exceed \"misses\"");
  return result;
}

std::string json_line(const Record& record) {
  return record.dump(-1, ' ', false, Record::error_handler_t::replace) + '\n';
}

std::string result_line(const Result& result) { return json_line(to_record(result)); }

void read_records(const std::string& path, const std::function<void(const Record&)>& visit,
                  const std::function<void(std::uint64_t)>& on_cut_short) {
  Source source(path, Passes::one);
  Lines lines(as_utf8(unpacked(source.open())));
  while (const auto line = lines.next()) {
    if (trimmed(*line).empty()) continue;
    if (on_cut_short && lines.unfinished() && line->starts_with('{') && !Record::accept(*line)) {
      return on_cut_short(lines.number());
    }
    try {
      const Record record = parse_record(*line);
      check_schema(record);
      visit(record);
    } catch (const Error& error) {
      if (error.kind() != ErrorKind::invalid_argument) throw;
      lines.reject("{}", error.what());
    } catch (const Record::exception& error) {
      lines.reject("{}", error.what());
    }
  }
}

}  // namespace faultline::tools
