#include "tools/lab/compare/measurement.hpp"

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "tools/text/reject.hpp"
#include "tools/trial/names.hpp"

namespace faultline::tools {
namespace {

constexpr std::size_t longest_pattern_side = 256;

Record measurement_record(const Measurement& measurement) {
  Record record = to_record(measurement.result);
  const Baselines& baselines = measurement.baselines;
  if (baselines.min && baselines.lru) {
    const auto misses = static_cast<double>(counted_misses(measurement.result));
    const auto defined = [](double value) {
      return std::isfinite(value) ? Record(value) : Record();
    };
    record["min_misses"] = *baselines.min;
    record["lru_misses"] = *baselines.lru;
    record["ratio_to_min"] = defined(baselines.ratio_to_min(misses));
    record["gap_closed"] = defined(baselines.gap_closed(misses));
  }
  if (const auto& footprint = measurement.footprint) {
    record["trace_references"] = footprint->references;
    record["trace_pages"] = footprint->distinct_pages;
  }
  if (const auto& program = measurement.program) {
    record["exit_status"] = program->exit_status;
    record["paged_peak_bytes"] = program->paged_bytes;
    record["unpaged_peak_bytes"] = program->unpaged_bytes;
  }
  if (const auto& place = measurement.place) {
    record["sweep"] = place->id;
    record["sweep_run"] = place->run;
    record["sweep_runs"] = place->runs;
  }
  if (const auto& origin = measurement.origin) {
    record["command"] = origin->command;
    record["version"] = origin->version;
    record["machine"] = origin->machine;
  }
  if (const auto& pattern = measurement.pattern) {
    Record& stored = record["access_pattern"];
    stored["references_per_column"] = pattern->references_per_column;
    stored["pages_per_row"] = pattern->pages_per_row;
    stored["counts"] = pattern->counts;
  }
  for (const FaultingStack& stack : measurement.stacks) {
    record["stacks"].push_back({{"frames", stack.frames}, {"misses", stack.misses}});
  }
  return record;
}

/// Null if the key is absent, or the value is no object.
const Record& member_of(const Record& object, const char* key) {
  static const Record absent;
  const auto found = object.find(key);
  return found == object.end() ? absent : *found;
}

std::uint64_t as_count(const Record& value, const char* key) {
  if (!value.is_number_unsigned()) reject("\"{}\" must be a whole number, 0 or more", key);
  return value.get<std::uint64_t>();
}

std::string as_text(const Record& value, const char* key) {
  if (!value.is_string()) reject("\"{}\" must be a string", key);
  return value.get<std::string>();
}

const Record& as_list(const Record& value, const char* key) {
  if (!value.is_array()) reject("\"{}\" must be an array", key);
  return value;
}

std::uint64_t count_at(const Record& object, const char* key) {
  return as_count(member_of(object, key), key);
}

AccessPattern pattern_from(const Record& stored) {
  AccessPattern pattern{count_at(stored, "references_per_column"),
                        count_at(stored, "pages_per_row")};
  for (const Record& row : as_list(member_of(stored, "counts"), "counts")) {
    auto& counts = pattern.counts.emplace_back();
    for (const Record& count : as_list(row, "counts")) counts.push_back(as_count(count, "counts"));
    if (counts.size() != pattern.counts[0].size() ||
        std::max(counts.size(), pattern.counts.size()) > longest_pattern_side) {
      reject("\"counts\" must be a grid of at most {0} by {0}", longest_pattern_side);
    }
  }
  return pattern;
}

FaultingStack stack_from(const Record& stored) {
  FaultingStack stack{{}, count_at(stored, "misses")};
  for (const Record& name : as_list(member_of(stored, "frames"), "frames")) {
    stack.frames.push_back(as_text(name, "frames"));
  }
  return stack;
}

Cell cell_from(const Record& value) {
  if (value.is_string()) return value.get<std::string>();
  if (value.is_number()) return {value.dump(), value.get<double>()};
  return value.is_null() ? Cell() : Cell(value.dump());
}

}  // namespace

double Baselines::ratio_to_min(double misses) const {
  return min && *min > 0 ? misses / static_cast<double>(*min) : NAN;
}

double Baselines::gap_closed(double misses) const {
  if (!min || !lru || *lru <= *min) return NAN;
  return (static_cast<double>(*lru) - misses) / static_cast<double>(*lru - *min);
}

void Baselines::complete_from(const Baselines& other) {
  if (!min) min = other.min;
  if (!lru) lru = other.lru;
}

std::uint64_t counted_misses(const Result& result) {
  return result.stats.misses + (result.trial.rehearsal ? result.stats.prefetches : 0);
}

std::string setting_key(const Result& result) {
  Result bare{.trace = result.trace, .trial = result.trial, .trace_options = result.trace_options};
  if (result.real) bare.real.emplace();
  return result_line(bare);
}

std::string measurement_line(const Measurement& measurement) {
  return json_line(measurement_record(measurement));
}

Measurement measurement_from(const Record& record) {
  Measurement measurement{from_record(record)};
  lower_names_in(measurement.result.trial);
  const auto has = [&](const char* key) { return !member_of(record, key).is_null(); };
  const auto count = [&](const char* key) { return count_at(record, key); };
  const auto text = [&](const char* key) {
    return has(key) ? as_text(record[key], key) : std::string();
  };
  if (has("min_misses")) measurement.baselines.min = count("min_misses");
  if (has("lru_misses")) measurement.baselines.lru = count("lru_misses");
  if (has("trace_references")) {
    measurement.footprint = Footprint{count("trace_references"), count("trace_pages")};
  }
  if (has("paged_peak_bytes")) {
    measurement.program = ProgramFacts{static_cast<int>(count("exit_status")),
                                       count("paged_peak_bytes"), count("unpaged_peak_bytes")};
  }
  if (has("sweep")) {
    measurement.place = SweepPlace{text("sweep"), count("sweep_run"), count("sweep_runs")};
  }
  if (has("machine")) {
    measurement.origin = Provenance{text("command"), text("version"), text("machine")};
  }
  if (has("access_pattern")) measurement.pattern = pattern_from(record["access_pattern"]);
  if (has("stacks")) {
    for (const Record& stack : as_list(record["stacks"], "stacks")) {
      measurement.stacks.push_back(stack_from(stack));
    }
  }
  return measurement;
}

Table measurement_table(std::span<const Measurement> measurements) {
  Table table;
  for (const Measurement& measurement : measurements) {
    const Record record = measurement_record(measurement);
    auto& row = table.rows.emplace_back();
    for (const auto& item : record.items()) {
      if (item.value().is_structured()) continue;
      const auto column = static_cast<std::size_t>(std::ranges::find(table.columns, item.key()) -
                                                   table.columns.begin());
      if (column == table.columns.size()) table.columns.push_back(item.key());
      row.resize(table.columns.size());
      row[column] = cell_from(item.value());
    }
  }
  return table;
}

}  // namespace faultline::tools
