#include "tools/traces/formats/format.hpp"

#include <bit>

#include "tools/traces/formats/tokens.hpp"

namespace faultline::tools {

extern const TraceFormat table_format;

namespace {

const TraceFormat& format_named(std::string_view name) {
  const TraceFormat* format = all_formats().find(lower_case(name));
  return format != nullptr ? *format : all_formats().named(printable(name));
}

}  // namespace

Sample::Sample(Input& input) : name(input.name()) {
  constexpr std::size_t most_bytes = std::size_t{128} << 10;
  constexpr std::size_t most_lines = 1000;
  const std::string_view head = input.peek(most_bytes + 1);
  bytes = head.substr(0, most_bytes);
  is_text = tools::is_text(bytes.substr(0, 4096));
  if (!is_text) return;

  const char line_end = line_end_in(bytes);
  std::string_view rest = bytes;
  for (std::uint64_t number = 1; !rest.empty() && lines.size() < most_lines; ++number) {
    std::string_view line = rest.substr(0, rest.find(line_end));
    const bool is_cut = line.size() == rest.size() && head.size() > bytes.size();
    rest.remove_prefix(std::min(line.size() + 1, rest.size()));
    if (is_cut && line.size() < most_bytes / 2) break;
    if (is_cut) line = line.substr(0, line.find_last_of(" \t,;"));
    if (line.ends_with('\r')) line.remove_suffix(1);
    if (line.starts_with(byte_order_mark)) line.remove_prefix(byte_order_mark.size());
    if (holds_data(line)) {
      lines.push_back({number, line});
    } else if (lines.empty() && trimmed(line).starts_with('#')) {
      last_comment = {number, trimmed(trimmed(line).substr(1))};
    }
  }
}

const TraceFormat& choose_format(const Sample& sample, const TraceOptions& options) {
  const bool describes_table = options.columns != ColumnChoice{};
  if (!options.format.empty()) {
    const TraceFormat& named = format_named(options.format);
    if (describes_table && &named != &table_format) {
      reject("columns can be chosen only in a table, and --format says {}", named.name);
    }
    return named;
  }
  if (sample.is_text && describes_table) return table_format;

  const TraceFormat* best = nullptr;
  Likeness most = Likeness::none;
  for (const TraceFormat* format : all_formats()) {
    const Likeness likeness = format->resembles(sample);
    if (likeness <= most) continue;
    most = likeness;
    best = format;
  }
  if (best != nullptr) return *best;
  reject("{}: binary data of no known trace format; if it is one, name it with --format ({})",
         sample.name, comma_separated(all_formats().names()));
}

std::span<const TraceEntry> Reader::next() {
  batch_.clear();
  details_.clear();
  while (!is_full() && read_more()) {
  }
  if (batch_.empty() && !has_read_any_)
    reject("{}: the trace is empty: it has no references", name_);
  has_read_any_ = true;
  return batch_;
}

void Reader::add_bytes(std::uint64_t offset, std::uint64_t length, bool write, const Lines& where) {
  if (length == 0) return;
  if (length - 1 > UINT64_MAX - offset) where.reject("the request ends beyond 2^64 bytes");
  const int shift = std::countr_zero(options_.page_size);
  const PageId first = offset >> shift;
  const std::uint64_t pages = ((offset + (length - 1)) >> shift) - first + 1;
  if (pages > max_access_pages) {
    where.reject("a request of {} pages is past the limit of {}", pages, max_access_pages);
  }
  if (options_.sizes) return add(first, write, static_cast<std::uint32_t>(pages));
  for (PageId i = 0; i < pages; ++i) add(first + i, write);
}

void Reader::notify(std::string_view message) const {
  if (options_.notify) options_.notify(fmt::format("{}: {}", name_, message));
}

}  // namespace faultline::tools
