#include "tools/lab/compare/access_pattern.hpp"

#include <algorithm>
#include <boost/unordered/unordered_flat_set.hpp>

namespace faultline::tools {
namespace {

constexpr std::uint64_t most_columns = 100;
constexpr std::uint64_t most_rows = 50;

std::uint64_t divide_up(std::uint64_t total, std::uint64_t parts) {
  return std::max<std::uint64_t>(1, (total + parts - 1) / parts);
}

}  // namespace

AccessPattern access_pattern_of(const Trace& trace) {
  std::uint64_t references = 0;
  boost::unordered_flat_set<PageId> seen;
  trace.for_each([&](const TraceEntry& access) {
    references += access.pages;
    for (PageId i = 0; i < access.pages; ++i) seen.insert(access.page + i);
  });
  std::vector<PageId> pages(seen.begin(), seen.end());
  std::ranges::sort(pages);

  AccessPattern pattern{.references_per_column = divide_up(references, most_columns),
                        .pages_per_row = divide_up(pages.size(), most_rows)};
  std::vector<PageId> row_starts;  // Of the rows after the first.
  for (std::size_t i = pattern.pages_per_row; i < pages.size(); i += pattern.pages_per_row) {
    row_starts.push_back(pages[i]);
  }
  const std::size_t columns = divide_up(references, pattern.references_per_column);
  pattern.counts.assign(row_starts.size() + 1, std::vector<std::uint64_t>(columns));

  std::uint64_t time = 0;
  trace.for_each([&](const TraceEntry& access) {
    // A file that is still being written may have grown since the first pass.
    for (PageId i = 0; i < access.pages && time < references; ++i, ++time) {
      const auto row = std::ranges::upper_bound(row_starts, access.page + i) - row_starts.begin();
      ++pattern.counts[static_cast<std::size_t>(row)][time / pattern.references_per_column];
    }
  });
  return pattern;
}

}  // namespace faultline::tools
