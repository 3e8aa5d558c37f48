// The output of Pin's two pinatrace examples: "INSTRUCTION: R|W ADDRESS [SIZE VALUE]".
#include "tools/traces/formats/logs/log.hpp"

namespace faultline::tools {
namespace {

LogLine parse_pinatrace(std::string_view line) {
  const std::string_view instruction = take_word(line);
  if (!instruction.ends_with(':') || !parse_hex(instruction.substr(0, instruction.size() - 1))) {
    return {};
  }
  const std::string_view operation = take_word(line);
  const bool write = is_word(operation, "w");
  if (!write && !is_word(operation, "r")) return {LogLine::Kind::broken};
  const std::string_view address = take_word(line);
  const std::string_view size = take_word(line);
  const bool has_size = !size.empty() && !has_hex_letter(size);
  LogLine access = memory_access(address, has_size ? size : "1", write);
  access.is_telling =
      access.kind == LogLine::Kind::request && address.size() > 4 && has_hex_letter(address);
  return access;
}

constexpr LogSyntax pinatrace_syntax{"pinatrace", parse_pinatrace,
                                     "a line of pinatrace, such as \"0x401a2c: W 0x7ffd1c08\""};

}  // namespace

extern const TraceFormat pinatrace_format = log_format<pinatrace_syntax>("pin");

}  // namespace faultline::tools
