// What tracing tools print: requests, among lines of other kinds. Such a format is one function
// that says what a line is.
#pragma once

#include "tools/traces/formats/format.hpp"
#include "tools/traces/formats/tokens.hpp"

namespace faultline::tools {

struct LogLine {
  enum class Kind {
    foreign,  ///< The tool would not print it.
    remark,   ///< The tool's own, and no reference.
    request,
    broken,  ///< It starts like a request.
  };

  Kind kind = Kind::foreign;
  bool is_telling = false;  ///< Whether nothing but this tool prints such a line.
  std::uint64_t offset = 0;
  std::uint64_t length = 1;
  std::uint64_t unit = 1;  ///< Of both, in bytes.
  bool write = false;
  std::string_view device{};
  std::string_view time{};
  /// Where a tool reports each request at several stages, only the earliest in the sample counts.
  int stage = 0;
  std::string_view stage_name{};
  std::string_view thread{};  ///< Only if the line does not say which process that belongs to.
};

struct LogSyntax {
  std::string_view name;
  LogLine (*parse)(std::string_view line);
  std::string_view expected;  ///< Completes "the line is not ...".
  /// Whether foreign lines may follow the first request, as a summary or a program's output does.
  bool has_other_text = false;
};

Likeness resembles_log(const Sample& sample, const LogSyntax& syntax);
std::unique_ptr<Cursor> open_log(Input input, const TraceOptions& options, const LogSyntax& syntax);

template <const LogSyntax& syntax>
constexpr TraceFormat log_format(std::string_view aliases = {}) {
  return {syntax.name, aliases, Family::log,
          [](const Sample& sample) { return resembles_log(sample, syntax); },
          [](Input input, const TraceOptions& options) {
            return open_log(std::move(input), options, syntax);
          }};
}

/// Takes the next word off a line whose words only blanks set apart. Empty at its end.
std::string_view take_field(std::string_view& line);

/// An access to memory at a hexadecimal address; broken if that or the length is no number.
LogLine memory_access(std::string_view address, std::string_view length, bool write);

/// An event of Linux's block layer, by its flags ("WS") and the text that holds "sector + count".
LogLine block_event(std::string_view device, std::string_view flags, std::string_view rest);

}  // namespace faultline::tools
