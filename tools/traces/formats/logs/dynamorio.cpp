// The text of DynamoRIO's memtrace samples, and of drmemtrace's view tool.
#include "tools/traces/formats/logs/log.hpp"

namespace faultline::tools {
namespace {

bool is_prefixed_hex(std::string_view word) { return has_hex_prefix(word) && parse_hex(word); }

/// memtrace_x86 prints "INSTRUCTION,r|w,SIZE,ADDRESS", and memtrace_simple "ADDRESS: SIZE, KIND",
/// where the kind is r, w, or the name of an instruction that is fetched.
LogLine parse_memtrace(std::string_view line) {
  using Kind = LogLine::Kind;
  std::string_view first = take_word(line);
  if (is_word(first, "format:")) {
    const bool has_data = lower_case(line).find("<data address>") != std::string::npos;
    return {has_data ? Kind::remark : Kind::foreign, has_data};
  }
  const bool is_simple = first.ends_with(':');
  if (is_simple) first.remove_suffix(1);
  if (!parse_hex(first)) return {};
  const std::string_view second = take_word(line);
  const bool has_comma = line.starts_with(',');
  const std::string_view third = take_word(line);
  LogLine access{Kind::broken};
  if (is_simple && !third.empty() && is_letter(third[0])) {
    access = memory_access(first, second, is_word(third, "w"));
    access.is_telling = has_comma && is_prefixed_hex(first);
  } else if (!is_simple && (is_word(second, "r") || is_word(second, "w"))) {
    const std::string_view address = take_word(line);
    access = memory_access(address, third, is_word(second, "w"));
    // Between blanks, the same four words are as likely an address, a size and the data.
    access.is_telling = has_comma && is_prefixed_hex(first) && is_prefixed_hex(address);
  }
  access.is_telling &= access.kind == Kind::request && take_word(line).empty();
  return access;
}

/// As in "T4711" and "W0.T4711"; some versions print the bare number.
bool is_thread(std::string_view field) {
  const std::string_view number = field.substr(field.find_last_of("Tt") + 1);
  return !number.empty() && !has_hex_letter(number);
}

/// "RECORD [INSTRUCTION]: THREAD KIND SIZE byte(s) @ ADDRESS ...". Early versions have no counts,
/// and give only the address for an instruction.
LogLine parse_drview(std::string_view line) {
  using Kind = LogLine::Kind;
  std::string_view kind = take_field(line);
  std::string_view thread;
  while (kind.ends_with(':') ? parse_number(kind.substr(0, kind.size() - 1)).has_value()
                             : is_thread(kind)) {
    thread = std::exchange(kind, take_field(line));
  }
  if (thread.empty()) return {};
  if (is_word(kind, "<marker:")) return {Kind::remark, true};
  if (is_prefixed_hex(kind) && !is_digit(thread[0])) return memory_access(kind, "1", false);
  const bool write = is_word(kind, "write");
  // Prefetches and flushes are hints, which take no fault.
  if (!write && !is_word(kind, "read") && !is_word(kind, "ifetch")) return {Kind::remark};
  const std::string_view size = take_field(line);
  if (!is_word(take_field(line), "byte(s)") || take_field(line) != "@") return {Kind::broken};
  LogLine access = memory_access(take_field(line), size, write);
  access.is_telling = true;
  return access;
}

constexpr LogSyntax memtrace_syntax{
    "memtrace", parse_memtrace,
    R"(a line of DynamoRIO's memtrace, such as "0x401a2c,w,8,0x7ffd1c08" or "0x7ffd1c08: 8, w")"};
constexpr LogSyntax drview_syntax{
    "drview", parse_drview,
    "a record of DynamoRIO's view, such as \"9 2: T41 write 8 byte(s) @ 0x7ffd1c08\"", true};

}  // namespace

extern const TraceFormat memtrace_format = log_format<memtrace_syntax>();
extern const TraceFormat drview_format = log_format<drview_syntax>("view");

}  // namespace faultline::tools
