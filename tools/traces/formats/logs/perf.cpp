// The output of `perf script`: samples with a data address, and the kernel's tracepoints for page
// faults and block requests. Its fields are optional and have no names, and by default it prints
// the instruction's address where the data's would be. Only the padding tells those two apart.
#include <algorithm>
#include <array>

#include "tools/traces/formats/logs/log.hpp"

namespace faultline::tools {
namespace {

/// A data address fills this many columns. An instruction's has one more blank before it.
constexpr std::size_t address_columns = 16;

bool mentions(std::string_view text, std::string_view part) {
  return text.find(part) != std::string_view::npos;
}

/// Unlike a command or a symbol that happens to be hexadecimal, such as "dd".
bool is_wide_hex(std::string_view field) {
  return field.size() >= 5 && parse_hex(field) && std::ranges::any_of(field, is_digit);
}

/// The fields before the event's own.
struct PerfHead {
  std::string_view process;  // Only from "PID/TID", since a lone number may be a thread's.
  std::string_view thread;   // The lone number before the time.
  std::string_view time;
  std::string event;  // In lower case.
  std::string_view rest;
};

PerfHead head_of(std::string_view line) {
  PerfHead head{.rest = line};
  for (auto field = take_field(line); !field.empty(); field = take_field(line)) {
    const std::size_t slash = field.find('/');
    if (slash != std::string_view::npos && parse_number(field.substr(0, slash))) {
      head.process = field.substr(0, slash);
    }
    if (head.time.empty() && parse_number(field)) head.thread = field;
    if (!field.ends_with(':')) continue;
    field.remove_suffix(1);
    if (looks_numeric(field)) {
      head.time = field;
      head.rest = line;
    } else if (!head.time.empty() || field.find_first_of("-_/") != std::string_view::npos ||
               is_word(field, "faults")) {
      head.event = lower_case(field);
      head.rest = line;
      break;
    }
  }
  return head;
}

LogLine data_access(std::string_view address, bool write) {
  const LogLine access = memory_access(address, "1", write);
  // An event that has no address gives 0.
  const bool has_none = access.kind == LogLine::Kind::request && access.offset == 0;
  return has_none ? LogLine{LogLine::Kind::remark} : access;
}

LogLine block_tracepoint(const PerfHead& head) {
  constexpr std::array<std::string_view, 4> stages{"block:block_bio_queue", "block:block_rq_insert",
                                                   "block:block_rq_issue",
                                                   "block:block_rq_complete"};
  const auto stage = std::ranges::find(stages, head.event);
  if (stage == stages.end()) return {LogLine::Kind::remark};
  std::string_view rest = head.rest;
  const std::string_view device = take_field(rest);
  const std::string_view flags = take_field(rest);
  LogLine event = block_event(device, flags, rest);
  event.stage = 1 + static_cast<int>(stage - stages.begin());
  event.stage_name = *stage;
  return event;
}

/// x86 gives "address=0x7f01 ip=0x401a error_code=0x6", where bit 1 of the code is a write.
LogLine fault_tracepoint(std::string_view rest) {
  std::string_view address;
  std::uint64_t code = 0;
  for (auto field = take_field(rest); !field.empty(); field = take_field(rest)) {
    const std::string_view value = field.substr(field.find('=') + 1);
    if (field.starts_with("address=")) address = value;
    if (field.starts_with("error_code=")) code = parse_hex(value).value_or(0);
  }
  LogLine access = data_access(address, (code & 2) != 0);
  access.is_telling = true;
  return access;
}

LogLine event_sample(const PerfHead& head) {
  std::string_view rest = head.rest;
  const std::string_view first = take_field(rest);
  if (!first.empty() && !parse_hex(first)) return {LogLine::Kind::remark};  // Another tracepoint.
  const std::size_t columns = head.rest.size() - rest.size() - 1;
  bool is_data = columns == address_columns || (columns != address_columns + 1 && rest.empty());
  for (auto field = take_field(rest); !is_data && !field.empty(); field = take_field(rest)) {
    is_data = is_wide_hex(field);  // The instruction's comes after.
  }
  const bool write = mentions(head.event, "store") || mentions(head.rest, "OP STORE");
  LogLine access = is_data ? data_access(first, write) : LogLine{LogLine::Kind::broken};
  constexpr std::array usual_events{"faults", "mem-", "mem_", "ibs_op", "cycles", "-clock"};
  access.is_telling = std::ranges::any_of(
      usual_events, [&](const char* part) { return mentions(head.event, part); });
  return access;
}

LogLine sample_without_event(std::string_view line) {
  std::string_view rest = line;
  for (std::size_t start = 0;;) {
    const std::string_view field = take_field(rest);
    if (field.empty()) break;
    const std::size_t end = line.size() - rest.size();
    if (end - start == address_columns && (is_wide_hex(field) || field == "0")) {
      LogLine access = data_access(field, mentions(line, "OP STORE"));
      // A short number by itself is as likely an id in a padded column.
      access.is_telling = field.size() + 2 <= address_columns && has_hex_letter(field) &&
                          !has_hex_prefix(field) && (field.size() >= 10 || trimmed(line) != field);
      return access;
    }
    start = end + 1;
  }
  return parse_hex(trimmed(line)) ? data_access(trimmed(line), false) : LogLine{};
}

LogLine parse_perf(std::string_view line) {
  if (line.starts_with('\t')) return {LogLine::Kind::remark};          // Part of a call chain.
  if (mentions(line, "PERF_RECORD_")) return {LogLine::Kind::remark};  // A mapping or a task.
  const PerfHead head = head_of(line);
  const bool is_block = head.event.starts_with("block:");
  LogLine parsed = is_block                               ? block_tracepoint(head)
                   : mentions(head.event, ":page_fault_") ? fault_tracepoint(head.rest)
                   : head.event.empty()                   ? sample_without_event(line)
                                                          : event_sample(head);
  if (!is_block) parsed.device = head.process;
  if (!is_block && head.process.empty() && !head.time.empty()) parsed.thread = head.thread;
  parsed.time = head.time;
  return parsed;
}

constexpr LogSyntax perf_syntax{
    "perf", parse_perf,
    "a sample with a data address; record with `perf record -d`, and print with `perf script -F "
    "pid,tid,event,addr`"};

}  // namespace

extern const TraceFormat perf_format = log_format<perf_syntax>("perf-script");

}  // namespace faultline::tools
