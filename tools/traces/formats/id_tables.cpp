#include "tools/traces/formats/id_tables.hpp"

#include <algorithm>

#include "tools/traces/footprint.hpp"
#include "tools/traces/formats/tokens.hpp"

namespace faultline::tools {

bool are_names(std::span<const std::string_view> ids) {
  const auto names =
      ids.size() - static_cast<std::size_t>(std::ranges::count_if(ids, looks_numeric));
  return names > 0 && (2 * names >= ids.size() || (names >= 2 && 10 * names >= ids.size()));
}

std::uint64_t IdParser::parse(std::string_view word, const Lines& where) {
  if (has_names_) return intern(word, where);
  if (const auto number = parse_number(word)) return *number;
  where.reject(
      "id {} is not {}; correct or remove it, or if the ids are names, add --names",
      in_quotes(word),
      looks_numeric(word) ? "a whole number from 0 to 2^64-1" : "a number, as the others are");
}

std::uint64_t IdParser::intern(std::string_view name, const Lines& where) {
  if (name.size() > longest_name) {
    where.reject("a name of {} bytes is past the limit of {}", name.size(), longest_name);
  }
  const auto [entry, is_new] =
      ids_.try_emplace(case_sensitive_ ? std::string(name) : lower_case(name), ids_.size());
  if (is_new) {
    if (std::ranges::any_of(name, [](char byte) { return is_control(byte); })) {
      where.reject("name {} holds a control character", in_quotes(name));
    }
    if (ids_.size() > max_distinct_names) {
      where.reject("the trace is past the limit of {} distinct names", max_distinct_names);
    }
    spellings_.emplace_back(name);
  } else if (!warned_of_case_ && options_.notify && spellings_[entry->second] != name) {
    warned_of_case_ = true;
    options_.notify(fmt::format("{} and {} count as one name; --case-sensitive keeps them apart",
                                in_quotes(spellings_[entry->second]), in_quotes(name)));
  }
  return entry->second;
}

std::string IdParser::label(std::uint64_t id) const {
  return id < spellings_.size() ? spellings_[id] : std::to_string(id);
}

TraceEntry ObjectLayout::place(std::uint64_t id, std::uint64_t bytes) {
  const std::uint64_t pages = bytes == 0 ? 1 : (bytes - 1) / options_.page_size + 1;
  if (pages > max_access_pages) {
    reject("{}: an object of {} bytes is past the limit of {} pages; use a larger --page-size",
           trace_name_, bytes, max_access_pages);
  }
  const auto [entry, is_new] =
      objects_.try_emplace(id, TraceEntry{next_page_, static_cast<std::uint32_t>(pages)});
  if (is_new) next_page_ += pages;
  if (objects_.size() > max_distinct_pages) {
    reject("{}: the trace is past the limit of {} distinct objects", trace_name_,
           max_distinct_pages);
  }
  if (entry->second.pages != pages && !std::exchange(warned_of_resizing_, true) &&
      options_.notify) {
    options_.notify(trace_name_ + ": some objects change size; each keeps its first");
  }
  return entry->second;
}

std::pair<std::uint64_t, std::uint64_t> ObjectLayout::owner_of(PageId page) const {
  for (const auto& [id, object] : objects_) {
    if (page - object.page < object.pages) return {id, page - object.page};
  }
  return {page, 0};
}

}  // namespace faultline::tools
