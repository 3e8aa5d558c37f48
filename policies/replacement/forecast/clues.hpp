#pragma once

#include "policies/replacement/forecast/pages.hpp"

namespace faultline::forecast {

/// Something known at a page's use that may tell how long it will wait for the next.
struct Clue {
  std::uint64_t key = 0;  ///< Uses with equal keys are expected to be followed by similar waits.
  Time hint = 0;          ///< If not 0, it is the ratio of the wait to this that will be similar.
};

/// Gathers clues from a page's own past, from its neighbours, and from the references before it.
class ClueFinder {
 public:
  ClueFinder(PageTable& pages, std::pmr::memory_resource* memory);

  /// Starts to fetch what end_use will need.
  void begin_use(const Page& page, std::size_t frames);
  /// Page::last_use must still be that of the use before.
  std::array<Clue, clues_per_use> end_use(Page& page, Time now);

 private:
  /// The wait that followed a context, and some bits of the context's hash.
  struct Sequel {
    std::uint8_t tag = 0;
    Grade wait = 0;
  };

  /// The last two references, and the last five.
  [[nodiscard]] std::array<std::uint32_t, 2> contexts() const {
    return {static_cast<std::uint32_t>(hashes_[1]), static_cast<std::uint32_t>(hashes_[4])};
  }
  void note_wait(Page& page, Grade wait);
  void grow_sequels(std::size_t frames);
  Sequel& sequel_of(std::uint32_t context) { return sequels_[context & (sequels_.size() - 1)]; }
  Grade wait_after(std::uint32_t context);

  PageTable& pages_;
  std::pmr::vector<Sequel> sequels_;       // A power of two, by hash of context.
  std::array<std::uint64_t, 5> hashes_{};  // Of the last 1 to 5 references.
  float context_accuracy_ = 0;             // How often the longest has been right of late.
};

}  // namespace faultline::forecast
