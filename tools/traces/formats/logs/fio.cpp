// What fio's write_iolog writes: "FILE ACTION [OFFSET LENGTH]", in version 3 after a time.
#include <array>

#include "tools/traces/formats/logs/log.hpp"

namespace faultline::tools {
namespace {

LogLine parse_fio(std::string_view line) {
  using Kind = LogLine::Kind;
  std::array<std::string_view, 6> all;
  std::size_t count = 0;
  while (count < all.size() && !(all[count] = take_field(line)).empty()) ++count;
  if (is_word(all[0], "fio") && is_word(all[1], "version") && is_word(all[3], "iolog")) {
    return {all[2] == "2" || all[2] == "3" ? Kind::remark : Kind::broken, true};
  }
  const bool has_time = count % 2 == 1 && parse_number(all[0]);
  const auto fields = std::span(all).first(count).subspan(has_time ? 1 : 0);
  if (fields.size() < 2) return {};
  const bool write = is_word(fields[1], "write");
  if (!write && !is_word(fields[1], "read")) {
    const bool is_known = is_among(lower_case(fields[1]),
                                   "add open close unlink wait sync datasync sync_file_range trim");
    return {is_known ? Kind::remark : Kind::foreign};
  }
  if (fields.size() != 4) return {Kind::broken};
  const auto offset = parse_number(fields[2]);
  const auto length = parse_number(fields[3]);
  if (!offset || !length) return {Kind::broken};
  return {.kind = Kind::request,
          .offset = *offset,
          .length = *length,
          .write = write,
          .device = fields[0],
          .time = has_time ? all[0] : std::string_view{}};
}

constexpr LogSyntax fio_syntax{
    "fio", parse_fio, "a line of fio's iolog of version 2 or 3, such as \"/data read 8192 4096\""};

}  // namespace

extern const TraceFormat fio_format = log_format<fio_syntax>("iolog");

}  // namespace faultline::tools
