#pragma once

#include <faultline/store.hpp>

#include <vector>

namespace faultline::tools {

/// Knows what every word of a replayed region must hold, so that a lost store, a stale copy or a
/// page in the wrong place is caught when it is next read. Each write goes to a page's next word.
class PageContent {
 public:
  PageContent(std::size_t pages, std::size_t page_size);

  /// Gives the store every page's first content. Throws Error if it cannot.
  void fill(Store& store) const { fill(store, 0, writes_.size()); }

  /// Gives the store one page's first content again, after the page was freed.
  void reset(Store& store, std::size_t index);

  /// One reference by real loads and stores, of which only the first can fault. Returns whether the
  /// page held what it should.
  bool reference(std::byte* page, std::size_t index, bool write);

 private:
  void fill(Store& store, std::size_t start, std::size_t end) const;
  [[nodiscard]] std::uint64_t expected(std::size_t index, std::size_t word) const;

  std::size_t words_a_page_;
  std::vector<std::uint64_t> writes_;  // So far, by page.
  std::size_t references_ = 0;
};

}  // namespace faultline::tools
