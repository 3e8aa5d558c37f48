#include "tools/traces/formats/detect.hpp"

#include <algorithm>

#include "tools/traces/formats/table.hpp"

namespace faultline::tools {

extern const TraceFormat table_format, addresses_format;

namespace {

bool is_json(const Sample& sample) {
  std::string start;
  for (const Sample::Line& line : sample.lines) {
    if (start.size() < 200) start += line.text.substr(0, 200);
  }
  std::erase_if(start, is_blank);
  return (start.starts_with("{\"") || start.starts_with("[{\"")) &&
         start.find("\":") != std::string::npos;
}

[[noreturn]] void reject_unknown_binary(const Sample& sample, const TraceFormat* conceivable) {
  if (sample.bytes.starts_with("PERFILE2")) {
    reject("{}: this is perf's binary format; print it with `perf script -F pid,tid,event,addr`",
           sample.name);
  }
  if (sample.bytes.starts_with("\x07tae")) {
    reject("{}: this is blktrace's binary format; print it with blkparse", sample.name);
  }
  std::string start;
  for (const char byte : sample.bytes.substr(0, 12)) {
    start += fmt::format(" {:02x}", static_cast<unsigned char>(byte));
  }
  std::vector<std::string> names;
  for (const TraceFormat* format : all_formats()) {
    if (format->family == Family::binary) names.emplace_back(format->name);
  }
  reject(
      "{}: unknown binary format: no known trace format is proved by the bytes{} ...; {}",
      sample.name, start,
      conceivable != nullptr
          ? fmt::format("they would fit {0}, so if it is that, add --format {0}", conceivable->name)
          : fmt::format("if it is one, name it with --format ({})", comma_separated(names)));
}

/// A log knows where its columns are, but its devices can be merged.
bool only_merges_devices(const TraceOptions& options) {
  return options.columns == ColumnChoice{.device = "none"};
}

/// For text under options that name columns.
const TraceFormat& table_or_log(const Sample& sample, const TraceOptions& options) {
  for (const TraceFormat* format : all_formats()) {
    if (format->family != Family::log || format->resembles(sample) != Likeness::certain) continue;
    if (only_merges_devices(options)) return *format;
    if (!options.notify) break;
    options.notify(fmt::format(
        "{}: warning: this is of format {}, but is read as a plain table; for the format's own "
        "requests, units and devices, leave out the column options",
        sample.name, format->name));
    break;
  }
  return table_format;
}

const TraceFormat& detect_format(const Sample& sample, const TraceOptions& options) {
  if (sample.is_text && options.columns != ColumnChoice{}) return table_or_log(sample, options);
  if (is_json(sample)) {
    reject(
        "{}: this is JSON, which is no trace format; take the ids out of it first, as with jq. "
        "`faultline report` reads results",
        sample.name);
  }
  const TraceFormat* best = nullptr;
  Likeness most = Likeness::none;
  for (const TraceFormat* format : all_formats()) {
    if (format->resembles == nullptr || (options.names && format->family == Family::log)) continue;
    const Likeness likeness = options.names && format == &table_format
                                  ? resembles_table_of_names(sample)
                                  : format->resembles(sample);
    if (likeness <= most) continue;
    most = likeness;
    best = format;
  }
  if (best == nullptr || most == Likeness::conceivable) reject_unknown_binary(sample, best);
  // A unit says that the numbers beside operations are decimal offsets.
  return best == &addresses_format && options.units != Units{} ? table_format : *best;
}

/// A few binary ids may hold no control character, but hardly nothing but ASCII.
bool is_plainly_text(const Sample& sample) {
  const auto is_plain = [](char byte) { return (byte & 0x80) == 0 && !is_control(byte); };
  return sample.is_text &&
         (sample.bytes.size() >= 256 || std::ranges::all_of(sample.bytes, is_plain));
}

}  // namespace

const TraceFormat* format_named_in(const TraceOptions& options) {
  if (options.format.empty()) return nullptr;
  const TraceFormat* format = all_formats().find(options.format);
  return format != nullptr ? format : &all_formats().named(printable(options.format));
}

const TraceFormat& choose_format(const Sample& sample, const TraceOptions& options) {
  const TraceFormat* named = format_named_in(options);
  const TraceFormat& format = named != nullptr ? *named : detect_format(sample, options);
  if (format.family == Family::table) return format;
  const bool is_log = format.family == Family::log;
  if (named != nullptr && options.columns != ColumnChoice{} &&
      !(is_log && only_merges_devices(options))) {
    reject("columns can be chosen only in a table, and --format says {}", format.name);
  }
  if (options.units.length != 0 || (options.units.offset != 0 && format.family != Family::list)) {
    reject("{}: {} is for a table, and the format is {}; {}", sample.name,
           options.units.length != 0 ? "--length-unit" : "--offset-unit", format.name,
           is_log || !sample.is_text ? "leave it out" : "name the table's --offset-column");
  }
  if (format.family == Family::binary && is_plainly_text(sample)) {
    reject("{}: this is text, and {} is binary; leave out --format", sample.name, format.name);
  }
  return format;
}

}  // namespace faultline::tools
