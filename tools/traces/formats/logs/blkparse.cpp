// The default output of blkparse: device, processor, sequence, time, process, action, flags, and
// "SECTOR + COUNT [COMMAND]".
#include <algorithm>
#include <array>

#include "tools/traces/formats/logs/log.hpp"

namespace faultline::tools {
namespace {

bool is_device_number(std::string_view field) {
  const std::size_t comma = field.find_first_of(",;");
  return comma != std::string_view::npos && parse_number(field.substr(0, comma)) &&
         parse_number(field.substr(comma + 1));
}

LogLine parse_blkparse(std::string_view line) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 4> stages{
      {{"q", "the requests as queued (Q)"},
       {"i", "the requests as inserted (I)"},
       {"d", "the requests as issued (D)"},
       {"c", "the requests as completed (C)"}}};
  const std::string_view device = take_field(line);
  if (!is_device_number(device)) return {};
  std::array<std::string_view, 4> numbers;
  for (std::string_view& number : numbers) number = take_field(line);
  const std::string_view action = take_field(line);
  if (!std::ranges::all_of(numbers, looks_numeric) || action.empty() || action.size() > 2 ||
      !is_letter(action[0])) {
    return {LogLine::Kind::broken};
  }
  const auto stage =
      std::ranges::find_if(stages, [&](const auto& known) { return is_word(action, known.first); });
  if (stage == stages.end()) return {LogLine::Kind::remark};
  const std::string_view flags = take_field(line);
  LogLine event = block_event(device, flags, line);
  event.time = numbers[2];
  event.stage = static_cast<int>(stage - stages.begin());
  event.stage_name = stage->second;
  return event;
}

constexpr LogSyntax blkparse_syntax{
    "blkparse", parse_blkparse,
    "an event in blkparse's default form, such as \"8,0 1 7 0.000013 410 Q R 2048 + 8 [cat]\"",
    true};

}  // namespace

extern const TraceFormat blkparse_format = log_format<blkparse_syntax>();

}  // namespace faultline::tools
