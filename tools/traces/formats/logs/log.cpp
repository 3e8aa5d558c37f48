#include "tools/traces/formats/logs/log.hpp"

#include <algorithm>
#include <map>

#include "tools/traces/formats/devices.hpp"

namespace faultline::tools {
namespace {

class LogReader final : public Reader {
 public:
  LogReader(Input input, const Sample& sample, const TraceOptions& chosen, const LogSyntax& syntax)
      : Reader(sample, chosen),
        syntax_(syntax),
        lines_(std::move(input)),
        merges_devices_(chosen.columns.device == "none") {
    std::map<std::string_view, int> earliest_by_device;
    std::optional<LogLine> earliest;
    for (const Sample::Line& line : sample.lines) {
      const LogLine parsed = syntax.parse(line.text);
      if (parsed.kind != LogLine::Kind::request) continue;
      if (!earliest || parsed.stage < earliest->stage) earliest = parsed;
      int& stage = earliest_by_device.try_emplace(parsed.device, parsed.stage).first->second;
      stage = std::min(stage, parsed.stage);
    }
    const LogLine counted = earliest.value_or(LogLine{});
    stage_ = counted.stage;
    notify(fmt::format("format {}, {}{}in pages of {} bytes", syntax.name, counted.stage_name,
                       counted.stage_name.empty() ? "" : " ", chosen.page_size));
    for (const auto& [device, stage] : earliest_by_device) {
      if (stage == stage_) continue;
      notify(fmt::format(
          "warning: device {} starts with requests of later stages only, which are not counted; to "
          "count them, keep only the lines of one stage that every device has",
          in_quotes(device)));
      break;
    }
  }

  [[nodiscard]] std::string label(PageId page) const override {
    const auto [device, own_page] = devices_.origin_of(page);
    return device + std::to_string(own_page);
  }

 private:
  bool read_more() override {
    using Kind = LogLine::Kind;
    const auto text = lines_.next();
    if (!text || !holds_data(*text)) return text.has_value();
    const LogLine line = syntax_.parse(*text);
    if (line.kind == Kind::broken ||
        (line.kind == Kind::foreign && has_begun_ && !syntax_.has_other_text)) {
      lines_.reject("{} is not {}", in_quotes(trimmed(*text)), syntax_.expected);
    }
    // Other foreign lines above the data are titles, but this may be a damaged request.
    if (line.kind == Kind::foreign && !has_begun_ && is_digit(trimmed(*text)[0]) &&
        !std::exchange(has_warned_, true)) {
      notify(fmt::format("skipping text that is not {}'s, from {}", syntax_.name, lines_.quote()));
    }
    if (line.kind != Kind::request) return true;
    if (line.stage < stage_ && !std::exchange(has_met_earlier_stage_, true)) {
      notify(fmt::format("warning: {} are not counted, since they begin only at {}",
                         line.stage_name.empty() ? "the samples" : line.stage_name,
                         lines_.quote()));
    }
    if (line.stage != stage_) return true;
    if (!std::exchange(has_begun_, true)) first_thread_ = line.thread;
    if (line.thread != first_thread_ && !merges_devices_ &&
        !std::exchange(has_met_other_thread_, true)) {
      notify(
          "warning: equal addresses of all threads are one page; to keep processes apart, print "
          "both pid and tid");
    }
    const PageRange pages = pages_of(in_bytes(line.offset, line.unit, lines_),
                                     in_bytes(line.length, line.unit, lines_), lines_);
    const bool is_on_device = !line.device.empty() && !merges_devices_;
    add_pages(is_on_device ? devices_.place(line.device, pages, lines_) : pages, line.write);
    if (options().details) describe({.time = parse_time(line.time)});
    return true;
  }

  [[nodiscard]] std::string source() const override { return lines_.quote(); }

  const LogSyntax& syntax_;
  Lines lines_;
  bool merges_devices_;
  Devices devices_;
  int stage_ = 0;
  bool has_begun_ = false;
  bool has_warned_ = false;
  bool has_met_earlier_stage_ = false;
  bool has_met_other_thread_ = false;
  std::string first_thread_;
};

}  // namespace

Likeness resembles_log(const Sample& sample, const LogSyntax& syntax) {
  constexpr std::size_t examined = 200;
  const auto lines = std::span(sample.lines).first(std::min(sample.lines.size(), examined));
  std::size_t own = 0;
  bool is_told = false;
  for (const Sample::Line& line : lines) {
    const LogLine parsed = syntax.parse(line.text);
    if (parsed.kind != LogLine::Kind::foreign) ++own;
    is_told |= parsed.is_telling;
  }
  // A page of prose may quote a line or two.
  const std::size_t lines_for_each_own = syntax.has_other_text ? 20 : 2;
  return is_told && lines_for_each_own * own >= lines.size() ? Likeness::certain : Likeness::none;
}

std::unique_ptr<Cursor> open_log(Input input, const TraceOptions& options,
                                 const LogSyntax& syntax) {
  const Sample sample(input);
  return std::make_unique<LogReader>(std::move(input), sample, options, syntax);
}

std::string_view take_field(std::string_view& line) {
  const auto blank_at = [&](std::size_t at) -> std::size_t {
    if (is_blank(line[at])) return 1;
    return line[at] == no_break_space[0] && line.substr(at).starts_with(no_break_space) ? 2 : 0;
  };
  while (!line.empty() && blank_at(0) > 0) line.remove_prefix(blank_at(0));
  std::size_t end = 0;
  while (end < line.size() && blank_at(end) == 0) ++end;
  const std::string_view field = line.substr(0, end);
  line.remove_prefix(end);
  return field;
}

LogLine memory_access(std::string_view address, std::string_view length, bool write) {
  // That is how printf shows a null pointer.
  const auto offset = address == "(nil)" ? 0 : parse_hex(address);
  const auto bytes = parse_number(length);
  if (!offset || !bytes) return {LogLine::Kind::broken};
  return {.kind = LogLine::Kind::request, .offset = *offset, .length = *bytes, .write = write};
}

LogLine block_event(std::string_view device, std::string_view flags, std::string_view rest) {
  using Kind = LogLine::Kind;
  if (flags.empty()) return {Kind::broken, true};
  // Discards and commands to the drive move no data, and nor does a flush, which has no range.
  const bool write = flags.find_first_of("Ww") != std::string_view::npos;
  if (!write && flags.find_first_of("Rr") == std::string_view::npos) return {Kind::remark, true};
  std::string_view before;
  for (auto field = take_field(rest); !field.starts_with('['); field = take_field(rest)) {
    if (field.empty()) return {Kind::broken, true};
    if (field == "+") {
      const auto sector = parse_number(before);
      const auto count = parse_number(take_field(rest));
      if (!sector || !count) return {Kind::broken, true};
      // A flush may give -1 as its sector.
      return {Kind::request, true, *count == 0 ? 0 : *sector, *count, sector_size, write, device};
    }
    before = field;
  }
  return {Kind::remark, true};
}

}  // namespace faultline::tools
