// What fio's write_iolog writes: "FILE ACTION [OFFSET LENGTH]", in version 3 after a time.
#include "tools/traces/formats/logs/log.hpp"

namespace faultline::tools {
namespace {

bool is_transfer(std::string_view action) {
  return is_word(action, "read") || is_word(action, "write");
}

bool is_action(std::string_view field) {
  return is_transfer(field) ||
         is_among(lower_case(field),
                  "add open close unlink wait sync datasync sync_file_range trim");
}

LogLine parse_fio(std::string_view line) {
  using Kind = LogLine::Kind;
  const std::string_view first = take_field(line);
  std::string_view action = take_field(line);
  if (is_word(first, "fio") && is_word(action, "version")) {
    const std::string_view version = take_field(line);
    if (!is_word(take_field(line), "iolog")) return {};
    return {version == "2" || version == "3" ? Kind::remark : Kind::broken, true};
  }
  const bool has_time = parse_number(first) && !is_action(action);
  std::string_view file = has_time ? std::exchange(action, take_field(line)) : first;
  // A file's name may hold blanks.
  for (; !action.empty() && !is_action(action); action = take_field(line)) {
    file = {file.data(), action.data() + action.size()};
  }
  if (action.empty()) return {};
  const std::string_view after = take_field(line);
  if (!after.empty() && is_letter(after[0]) && file.find(' ') != std::string_view::npos) {
    return {};  // A title.
  }
  if (!is_transfer(action)) return {Kind::remark};
  const auto offset = parse_number(after);
  const auto length = parse_number(take_field(line));
  if (!offset || !length || !take_field(line).empty()) return {Kind::broken};
  return {.kind = Kind::request,
          .offset = *offset,
          .length = *length,
          .write = is_word(action, "write"),
          .device = file,
          .time = has_time ? first : std::string_view{}};
}

constexpr LogSyntax fio_syntax{
    "fio", parse_fio, "a line of fio's iolog of version 2 or 3, such as \"/data read 8192 4096\""};

}  // namespace

extern const TraceFormat fio_format = log_format<fio_syntax>("iolog");

}  // namespace faultline::tools
