#pragma once

#include <faultline/policy.hpp>

#include <optional>

#include "policies/base/page_map.hpp"

namespace faultline {

/// The references of an earlier run, indexed so that a page's next use can be found from any place.
/// It only views its words, which hold no pointers, so processes can share them.
class Tape {
 public:
  using Word = std::uint32_t;
  using Place = std::uint32_t;
  enum class Use : Word { read, write, free };

  static constexpr Place longest = Place{1} << 30;
  static constexpr Place nowhere = ~Place{0};

  /// An empty one.
  Tape() = default;
  /// Takes what TapeWriter::finish made.
  explicit Tape(std::span<const Word> words);

  [[nodiscard]] Place length() const { return static_cast<Place>(entries_.size()); }
  [[nodiscard]] std::size_t pages() const { return pages_.size() / 2; }
  /// A page may have been used unseen until so many references after its own.
  [[nodiscard]] Place window() const { return window_; }
  [[nodiscard]] PageId page_at(Place place) const { return page(entries_[place] >> use_bits); }
  [[nodiscard]] Use use_at(Place place) const { return Use{entries_[place] & use_mask}; }

  /// Where a page occurs, ascending.
  using Places = std::span<const Place>;
  [[nodiscard]] Places places_of(PageId page) const;
  [[nodiscard]] Places places_like(Place place) const {
    return places_by_index(entries_[place] >> use_bits);
  }
  /// These give `nowhere` if there is none. A page that is freed first has no next use, but it may
  /// have a next reference.
  [[nodiscard]] Place next_use(Places places, Place start) const;
  [[nodiscard]] Place next_reference(Places places, Place start) const;
  static Place first_from(Places places, Place start);
  static Place last_before(Places places, Place end);

  /// Whether the window may hide a use of the page that comes just after `place`.
  [[nodiscard]] bool may_hide_use(Places places, Place place) const;

 private:
  friend class TapeWriter;
  static constexpr Word use_bits = 2;
  static constexpr Word use_mask = (1U << use_bits) - 1;

  [[nodiscard]] PageId page(std::size_t index) const {
    return PageId{pages_[2 * index]} << 32 | pages_[2 * index + 1];
  }
  [[nodiscard]] Places places_by_index(std::size_t index) const {
    return places_.subspan(starts_[index], starts_[index + 1] - starts_[index]);
  }

  Place window_ = 1;
  std::span<const Word> pages_;    // Ascending, two words each.
  std::span<const Word> starts_;   // Of each page's share of places_, and then the end.
  std::span<const Word> entries_;  // A page's index and its use.
  std::span<const Place> places_;
};

class TapeWriter {
 public:
  /// Throws Error past Tape::longest.
  void add(PageId page, Tape::Use use);
  [[nodiscard]] std::size_t pages() const { return numbers_.size(); }
  [[nodiscard]] std::vector<Tape::Word> finish(std::uint64_t window) const;

 private:
  PageMap<Tape::Word> numbers_;  // In the order of their first use.
  std::vector<Tape::Word> entries_;
};

}  // namespace faultline
