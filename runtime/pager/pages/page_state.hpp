#pragma once

#include <cstdint>

#include "runtime/pager/pages/stash.hpp"

namespace faultline {

enum class Place : std::uint8_t { absent, stashed, mapped };

/// Whether a page in memory is still meant to be there.
enum class Fate : std::uint8_t {
  stays,
  leaves,   ///< Evicted, and on its way out.
  drains,   ///< Evicted and dirty. It has given up its frame, and waits in the stash for a writer.
  early,    ///< Read into the stash for a miss that is yet to be decided. It has no frame so far.
  stuck,    ///< Evicted, but its write-back failed. It keeps its frame until one succeeds.
  lingers,  ///< Evicted, but the kernel has it pinned. It is outside the pool until that ends.
};

/// Where a page really is, in one word.
struct PageState {
  Stash::Slot slot = 0;
  Place place = Place::absent;
  Fate fate = Fate::stays;
  bool writable : 1 = false;
  bool dirty : 1 = false;  ///< It has been writable since its store last got it.
  bool busy : 1 = false;   ///< A task is under way, and nobody else may start one.
  bool in_background : 1 = false;
  bool write_is_counted : 1 = false;  ///< Its next write is among the counts already.
  bool kernel_pinned : 1 = false;     ///< The kernel had it pinned when it was last to be unmapped.
  bool awaits_retry : 1 = false;      ///< And it is left alone for now.
};
static_assert(sizeof(PageState) == 8);

}  // namespace faultline
