#pragma once

#include "runtime/backing/backing_table.hpp"
#include "runtime/pager/pages/paged_region.hpp"

namespace faultline {

/// A page is absent, in the stash, or mapped. These take it from one place to another. Those that
/// take it out come first, and those from `load` on bring it in.
enum class Step : std::uint8_t {
  none,
  expel,      ///< To absent, through its store if it is dirty.
  hide,       ///< From mapped to the stash.
  clean,      ///< Written to its store, and left where it is.
  load,       ///< From absent to mapped.
  fetch,      ///< From absent to the stash.
  show,       ///< From the stash to mapped.
  unprotect,  ///< From mapped read-only to writable.
};

/// One step for one page, with all that is needed to take it without the pool's lock.
struct PageTask {
  Step step = Step::none;
  bool seals = false;          ///< It is writable, and must first stop being so.
  bool writable = false;       ///< How it is mapped afterwards.
  bool taken = false;          ///< Sealing took it out of the page table.
  bool kernel_pinned = false;  ///< The kernel has it pinned, so it could not be sealed.
  bool wrote_slowly = false;   ///< Its write took longer than waking another thread for it would.
  bool watches = false;        ///< It hides a page that stays, to see the next hit.
  PageId page = 0;
  PagedRegion* region = nullptr;
  std::byte* address = nullptr;
  std::byte* stashed = nullptr;  ///< Its buffer, if the step starts or ends in the stash.
  StoredPage stored{};  ///< Without a store there is nothing to write, or only zeros to read.
  std::error_code error{};

  [[nodiscard]] bool reads() const { return step == Step::load || step == Step::fetch; }
};

}  // namespace faultline
