#pragma once

#include "policies/replacement/forecast/context_index.hpp"
#include "policies/replacement/forecast/pages.hpp"

namespace faultline::forecast {

/// A page's uses on either side of a moment; `never` where there is none.
struct Uses {
  Time before = never;
  Time after = never;
};

/// The clock, and the last `length` references, indexed by context and by page.
class History {
 public:
  static constexpr Time length = 1 << 18;

  explicit History(std::pmr::memory_resource* memory);

  [[nodiscard]] Time now() const { return contexts_.now(); }

  /// Adds a reference. Page::last_use must still be that of the use before.
  void append(PageIndex index, Page& page, std::size_t frames);
  /// Lets a reference pass unrecorded, which puts all earlier ones out of reach.
  void skip() { contexts_.skip(); }

  std::span<const Precedent> find_precedents(std::size_t most, unsigned least_matched) {
    return contexts_.find_precedents(most, least_matched, previous_use_);
  }

  /// The last use at or before a precedent and the first after it, in logarithmic time.
  [[nodiscard]] Uses uses_around(const Page& page, const Precedent& precedent) const {
    Uses uses{.before = page.last_use};
    while (uses.before > precedent.time) {
      uses.after = uses.before;
      const Link& link = link_at(uses.after);
      if (link.gap == 0) return {never, uses.after};
      uses.before -= uses.after - link.skip > precedent.time ? link.skip : link.gap;
    }
    return uses;
  }

 private:
  /// The uses of one page form a list with skew-binary skips (Myers's random-access stack).
  struct Link {
    std::uint32_t gap = 0;   // Back to the page's previous use; 0 if that is out of reach.
    std::uint32_t skip = 0;  // Back over 2^level - 1 uses.
    std::uint32_t level = 0;
  };

  [[nodiscard]] const Link& link_at(Time time) const { return links_[time % length]; }
  [[nodiscard]] Link link_to(Time last_use) const;

  ContextIndex contexts_;
  std::pmr::vector<Link> links_;  // A ring.
  Time previous_use_ = never;     // Of the latest reference's page.
  std::uint32_t arrivals_ = 0;
};

}  // namespace faultline::forecast
