#include "tools/traces/formats/format.hpp"

#include <bit>

#include "tools/traces/formats/tokens.hpp"

namespace faultline::tools {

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

std::span<const TraceEntry> Reader::next() {
  batch_.clear();
  details_.clear();
  if (is_explaining()) {
    read_and_explain();
  } else {
    while (!is_full() && read_more()) {
    }
  }
  if (batch_.empty() && !has_read_any_)
    reject("{}: the trace is empty: it has no references", name_);
  has_read_any_ = true;
  return batch_;
}

void Reader::read_and_explain() {
  constexpr std::size_t most_sources = 5;
  constexpr std::size_t most_shown = 24;
  std::vector<std::pair<std::string, std::size_t>> starts;  // Of each source's accesses.
  while (starts.size() <= most_sources && batch_.size() < batch_size) {
    const std::size_t before = batch_.size();
    full_at_ = before + 1;
    if (!read_more()) break;
    if (batch_.size() == before) continue;
    if (std::string from = source(); starts.empty() || starts.back().first != from) {
      starts.emplace_back(std::move(from), before);
    }
    if (batch_.size() - starts.back().second > most_shown && batch_.size() == before + 1) break;
  }
  full_at_ = batch_size;
  for (std::size_t i = 0; i < std::min(starts.size(), most_sources); ++i) {
    const auto& [from, start] = starts[i];
    const std::size_t end = i + 1 < starts.size() ? starts[i + 1].second : batch_.size();
    std::string text;
    std::string_view last_verb;
    for (std::size_t at = start; at < std::min(end, start + most_shown); ++at) {
      const TraceEntry& access = batch_[at];
      const std::string_view verb = access.frees() ? "frees" : access.write ? "writes" : "reads";
      if (verb != last_verb) text += fmt::format("{} {}", text.empty() ? "" : ",", verb);
      last_verb = verb;
      text += " " + printable(label(access.page));
      if (access.pages > 1) text += fmt::format(" ({} pages)", access.pages);
    }
    notify(fmt::format("{}:{}{}", from, text, end - start > most_shown ? " ..." : ""));
  }
}

PageRange Reader::pages_of(std::uint64_t offset, std::uint64_t length, const Lines& where) const {
  if (length == 0) return {};
  if (length - 1 > UINT64_MAX - offset) where.reject("the request ends beyond 2^64 bytes");
  const auto page_of = [size = options_.page_size](std::uint64_t byte) {
    return (size & (size - 1)) == 0 ? byte >> std::countr_zero(size) : byte / size;
  };
  const PageId first = page_of(offset);
  const std::uint64_t pages = page_of(offset + (length - 1)) - first + 1;
  if (pages > max_access_pages) {
    where.reject("a request of {} pages is past the limit of {}", pages, max_access_pages);
  }
  return {first, static_cast<std::uint32_t>(pages)};
}

void Reader::add_pages(PageRange pages, bool write) {
  if (options_.sizes && pages.count > 0) return add(pages.first, write, pages.count);
  for (PageId i = 0; i < pages.count; ++i) add(pages.first + i, write);
}

void Reader::add_bytes(std::uint64_t offset, std::uint64_t length, bool write, const Lines& where) {
  add_pages(pages_of(offset, length, where), write);
}

void Reader::notify(std::string_view message) const {
  if (options_.notify) options_.notify(fmt::format("{}: {}", name_, message));
}

}  // namespace faultline::tools
