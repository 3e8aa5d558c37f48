// How the ids of a trace become pages. Both tables number in order of first appearance, so every
// pass over a trace gives the same pages.
#pragma once

#include <boost/unordered/unordered_flat_map.hpp>
#include <deque>

#include "tools/traces/formats/format.hpp"

namespace faultline::tools {

inline constexpr std::size_t longest_name = 4096;
inline constexpr std::size_t max_distinct_names = std::size_t{1} << 25;

/// Such pages are mostly asked for in exercises on addresses, which then look like ids.
inline bool has_small_pages(const TraceOptions& options) {
  return options.page_size < TraceOptions{}.page_size;
}
inline constexpr std::string_view small_pages_advice =
    "each id is a page; if they are addresses, add --offset-unit bytes for decimal ones or "
    "--format addresses for hexadecimal ones";

/// Whether these ids, from the start of a trace, are names. A stray word among numbers is likelier
/// a mistake than a name.
bool are_names(std::span<const std::string_view> ids);

/// Reads ids that are all numbers, which stand for themselves, or all names.
class IdParser {
 public:
  IdParser(bool names, const TraceOptions& options, bool case_sensitive = false)
      : has_names_(names || options.names),
        case_sensitive_(case_sensitive || options.case_sensitive),
        options_(options) {}

  [[nodiscard]] bool has_names() const { return has_names_; }
  /// Rejects the current line of `where` for a word that is no id.
  std::uint64_t parse(std::string_view word, const Lines& where);
  [[nodiscard]] std::string label(std::uint64_t id) const;

 private:
  std::uint64_t intern(std::string_view name, const Lines& where);

  bool has_names_;
  bool case_sensitive_;
  const TraceOptions& options_;
  boost::unordered_flat_map<std::string, std::uint64_t> ids_;
  std::deque<std::string> spellings_;
  bool warned_of_case_ = false;
};

/// Gives each object its own run of pages, by the size that it has when it first appears.
class ObjectLayout {
 public:
  ObjectLayout(std::string trace_name, const TraceOptions& options)
      : trace_name_(std::move(trace_name)), options_(options) {}

  /// Throws Error past the limits.
  TraceEntry place(std::uint64_t id, std::uint64_t bytes);
  /// The object's id and the page's index in it, if `page` was placed.
  [[nodiscard]] std::pair<std::uint64_t, std::uint64_t> owner_of(PageId page) const;

 private:
  std::string trace_name_;
  const TraceOptions& options_;
  boost::unordered_flat_map<std::uint64_t, TraceEntry> objects_;
  PageId next_page_ = 0;
  bool warned_of_resizing_ = false;
};

}  // namespace faultline::tools
