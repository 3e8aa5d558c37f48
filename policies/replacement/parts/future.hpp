#pragma once

#include <utility>

#include "policies/base/page_map.hpp"

namespace faultline {

/// Keeps an offline policy's place in Pool::future(), from the references that it is shown.
///
/// Those may be fewer than the trace's. The mapped pages change only at a reference that is seen,
/// so a seen page is always its first occurrence after the cursor, and what lies between were
/// unseen hits. If an absent page lies between, that cannot be: a scheduler is reordering. A queue
/// shows every reference and keeps those of one page in order, so from then on each page simply
/// steps through its own occurrences.
class Future {
 public:
  /// The place of a page's next reference. Pages with none come after all others, the one used
  /// longest ago last.
  using Time = std::uint64_t;

  /// Throws Error, naming `policy`, if the pool has no future or too long a one.
  Future(const Pool& pool, std::string_view policy);

  /// Steps over a reference to `page` and returns its next use. First calls
  /// `unseen_hit(frame, next_use)` for each hit that must have come before it.
  template <typename UnseenHit>
  Time pass(PageId page, UnseenHit&& unseen_hit) {
    if (reordered_ || cursor_ == pages_.size() || pages_[cursor_] != page) {
      Place* place = upcoming(page);
      if (place == nullptr) return never();
      reordered_ = reordered_ || !only_resident_before(*place);
      if (reordered_) return use_after(std::exchange(*place, next_[*place]));
      for (; cursor_ < *place; ++cursor_) {
        unseen_hit(pool_->find(pages_[cursor_]), use_after(cursor_));
      }
    }
    return use_after(cursor_++);
  }

  /// The next use of a page that arrives without being referenced.
  Time next_use(PageId page);

 private:
  using Place = std::uint32_t;

  Place* upcoming(PageId page);
  [[nodiscard]] bool only_resident_before(Place place) const;
  [[nodiscard]] Time never() const { return 2 * pages_.size() + 1; }
  [[nodiscard]] Time use_after(Place place) const {
    return next_[place] < pages_.size() ? next_[place] : never() - 1 - place;
  }

  const Pool* pool_;
  std::span<const PageId> pages_;
  std::pmr::vector<Place> next_;  // The same page's next occurrence, or the trace's length.
  PageMap<Place> upcoming_;       // May lag behind the cursor; upcoming() catches up.
  Place cursor_ = 0;
  bool reordered_ = false;
};

}  // namespace faultline
