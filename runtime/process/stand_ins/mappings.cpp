// The kernel still chooses addresses and checks arguments. These tell the pager what it has done.
#include <sys/mman.h>
#include <sys/shm.h>
#include <sys/syscall.h>

#include <climits>

#include "runtime/process/space/early_calls.hpp"
#include "runtime/process/space/joined_session.hpp"
#include "runtime/process/stand_ins/mapped_files.hpp"
#include "runtime/process/stand_ins/pager_mappings.hpp"
#include "runtime/process/stand_ins/routing.hpp"

namespace faultline::preload {
namespace {

using early_calls::Effect;

// Newer than the oldest headers that are supported.
constexpr int advice_collapse = 25;

/// The kernel works through a range in order, and may fail halfway. So it gets the range in
/// stretches, each paged or not as a whole, and `call(stretch, is_paged)` knows what has been done.
template <typename Call>
Returned<int> in_stretches(const AddressSpace& space, AddressRange range, bool passes_holes,
                           Call call) {
  Returned<int> result{0};
  while (range.size() > 0) {
    const AddressRange paged = space.first_paged(range);
    const bool is_paged = paged.size() > 0 && paged.start == range.start;
    const AddressRange stretch =
        is_paged ? paged : AddressRange{range.start, paged.size() > 0 ? paged.start : range.end};
    range.start = stretch.end;
    const Returned<int> part = call(stretch, is_paged);
    if (!part.failed()) continue;
    result = part;
    if (!passes_holes || part.error != ENOMEM) break;
  }
  return result;
}

bool is_pageable(int flags) {
  constexpr int never_paged = MAP_STACK | MAP_GROWSDOWN | MAP_HUGETLB | MAP_LOCKED;
  return (flags & (MAP_TYPE | MAP_ANONYMOUS | never_paged)) == (MAP_PRIVATE | MAP_ANONYMOUS);
}

bool leaves_content_alone(int advice) {
  switch (advice) {
    case MADV_NORMAL:
    case MADV_RANDOM:
    case MADV_SEQUENTIAL:
    case MADV_WILLNEED:
    case MADV_MERGEABLE:
    case MADV_UNMERGEABLE:
    case MADV_NOHUGEPAGE:
    case MADV_DONTDUMP:
    case MADV_DODUMP:
    case MADV_COLD:
    case MADV_PAGEOUT:
    case MADV_POPULATE_READ:
    case MADV_POPULATE_WRITE:
      return true;
    default:
      return false;
  }
}

bool leaves_range_pageable(int advice) {
  return advice == MADV_DONTNEED || advice == MADV_FREE || advice == MADV_HUGEPAGE;
}

Returned<int> advise_paged(AddressSpace& space, AddressRange range, int advice) {
  // A file would refuse some advice that the memory in its place takes, or refuse it differently.
  const bool is_file = space.shows_file(range);
  switch (advice) {
    case MADV_HUGEPAGE:
    case advice_collapse:
      return {0};
    case MADV_DONTNEED:
    case advice_dontneed_locked:
      space.discard(range);
      break;
    case MADV_FREE:
      is_file ? space.release(range) : space.discard(range);
      break;
    case MADV_REMOVE:
    case MADV_WIPEONFORK:
      is_file ? space.release(range) : space.release_edges(range);
      break;
    case MADV_KEEPONFORK:
    case MADV_DONTFORK:
    case MADV_DOFORK:
      space.release_edges(range);
      break;
    default:
      space.release(range);
  }
  const Returned result{libc().madvise(range.data(), range.size(), advice)};
  if (!result.failed()) space.note_advice(range, advice);
  return result;
}

Returned<int> protect_paged(AddressSpace& space, AddressRange range, int protection) {
  const bool readable = allows_reading(protection);
  if (!readable) space.store_away(range);
  if (!space.is_readable(range)) space.release_edges(range);
  const Returned result{libc().mprotect(range.data(), range.size(), protection)};
  // After a failure for lack of memory, a part may be readable, and its faults must be served.
  if (!result.failed() || (readable && result.error == ENOMEM)) space.set_readable(range, readable);
  if (!result.failed()) space.note_protection(range, protection);
  return result;
}

/// A file or shared memory over paged memory. Only the calling thread knows the descriptor, and if
/// the call fails the old content must still be there.
template <typename Map>
void* map_over(const Turn& turn, AddressRange replaced, Map map) {
  turn.change([=](AddressSpace& space) { space.suspend(replaced); });
  const Returned mapped{map()};
  turn.change([=](AddressSpace& space) {
    space.reinstate(replaced);
    mapped.failed() ? space.forget_if_unmapped(replaced) : space.forget(replaced);
  });
  return mapped.deliver();
}

/// Before a range of unpaged memory goes. Small ones are not worth the measuring.
void measure_before_unmapping(std::size_t length) {
  if (length >= 1_MiB && !on_behalf_of_pager) report_unpaged_memory();
}

}  // namespace

FAULTLINE_STAND_IN void* mmap(void* hint, std::size_t length, int protection, int flags,
                              int descriptor, off_t offset) noexcept {
  if (on_behalf_of_pager) return map_for_pager(hint, length, protection, flags, descriptor, offset);
  const auto map = [=](int given_flags) {
    return libc().mmap(hint, length, protection, given_flags, descriptor, offset);
  };
  const bool fixed = (flags & (MAP_FIXED | MAP_FIXED_NOREPLACE)) == MAP_FIXED;
  const bool is_wanted_file = (flags & MAP_ANONYMOUS) == 0 && is_file_to_page(descriptor);
  if (!fixed && !is_pageable(flags) && !is_wanted_file) return map(flags);
  const Turn turn;
  if (!turn) {
    void* const start = map(flags);
    if (start == MAP_FAILED) return start;
    early_calls::note(AddressRange::covering(start, length),
                      is_pageable(flags) ? Effect::maps : Effect::keeps_out);
    return start;
  }

  const AddressRange replaced = fixed ? range_if_valid(hint, length) : AddressRange{};
  if (!is_pageable(flags)) {
    const auto map_file = [&] { return map(is_wanted_file ? flags & ~MAP_POPULATE : flags); };
    void* const start =
        turn.space().pages(replaced) ? map_over(turn, replaced, map_file) : map_file();
    if (is_wanted_file && start != MAP_FAILED) {
      page_file(turn, start, {length, protection, flags, descriptor, offset});
    }
    return start;
  }
  const bool may_be_touched = fixed && protection != PROT_NONE && !is_last_program_thread();
  const auto map_paged = [=](AddressSpace& space) {
    space.release_edges(replaced);
    // A page that the kernel filled in would be in no frame.
    const Returned mapped{map(flags & ~MAP_POPULATE)};
    if (mapped.failed()) {
      space.forget_if_unmapped(replaced);
    } else {
      space.add(AddressRange::covering(mapped.value, length), allows_reading(protection));
      if (may_be_touched) space.release_touched(replaced);
    }
    return mapped;
  };
  return turn.change(map_paged).deliver();
}
FAULTLINE_ALIAS(mmap64, mmap);

FAULTLINE_STAND_IN void* shmat(int segment, const void* place, int flags) noexcept {
  const auto attach = [=] { return libc().shmat(segment, place, flags); };
  shmid_ds status{};
  if ((flags & SHM_REMAP) == 0 || ::shmctl(segment, IPC_STAT, &status) != 0) return attach();
  const auto address = reinterpret_cast<std::uintptr_t>(place);
  const auto boundary = static_cast<std::uintptr_t>((flags & SHM_RND) != 0 ? SHMLBA : 1);
  const AddressRange replaced =
      range_if_valid(reinterpret_cast<void*>(address & -boundary), status.shm_segsz);
  const Turn turn;
  return turn && turn.space().pages(replaced) ? map_over(turn, replaced, attach) : attach();
}

FAULTLINE_STAND_IN int shmdt(const void* start) noexcept {
  measure_before_unmapping(SIZE_MAX);
  return libc().shmdt(start);
}

FAULTLINE_STAND_IN int munmap(void* start, std::size_t length) noexcept {
  const AddressRange range = range_if_valid(start, length);
  early_calls::note(range, Effect::keeps_out);
  const Turn turn;
  if (!turn || !turn.space().pages(range)) {
    measure_before_unmapping(range.size());
    return libc().munmap(start, length);
  }
  const auto unmap = [=](AddressSpace& space) {
    space.release_edges(range);
    const Returned result{libc().munmap(start, length)};
    if (!result.failed()) space.forget(range);
    return result;
  };
  return turn.change(unmap).deliver();
}

FAULTLINE_STAND_IN int mprotect(void* start, std::size_t length, int protection) noexcept {
  const AddressRange range = range_if_valid(start, length);
  const Turn turn;
  // Collectors and compilers switch between readable states often, and the pager need not know.
  if (!turn || !turn.space().pages(range) ||
      (allows_reading(protection) && turn.space().is_readable(range) &&
       !turn.space().shows_file(range))) {
    return libc().mprotect(start, length, protection);
  }
  const auto protect = [=](AddressSpace& space) {
    space.prepare_files_for(range, protection);
    return in_stretches(space, range, false, [&](AddressRange stretch, bool is_paged) {
      return is_paged ? protect_paged(space, stretch, protection)
                      : Returned{libc().mprotect(stretch.data(), stretch.size(), protection)};
    });
  };
  return turn.change(protect).deliver();
}

// A key can lock the pager's threads out of a page that the program's may use.
FAULTLINE_STAND_IN int pkey_mprotect(void* start, std::size_t length, int protection,
                                     int key) noexcept {
  if (key == -1) return mprotect(start, length, protection);
  PagedProcess::stop_paging(start, length);
  return libc().pkey_mprotect(start, length, protection, key);
}

FAULTLINE_STAND_IN int madvise(void* start, std::size_t length, int advice) noexcept {
  if (leaves_content_alone(advice)) return libc().madvise(start, length, advice);
  const AddressRange range = range_if_valid(start, length);
  if (!leaves_range_pageable(advice)) early_calls::note(range, Effect::keeps_out);
  const Turn turn;
  // Given no bytes, the kernel only checks that it knows the advice.
  if (!turn || !turn.space().pages(range) || libc().madvise(start, 0UL, advice) != 0) {
    return libc().madvise(start, length, advice);
  }
  const auto advise = [=](AddressSpace& space) {
    return in_stretches(space, range, true, [&](AddressRange stretch, bool is_paged) {
      return is_paged ? advise_paged(space, stretch, advice)
                      : Returned{libc().madvise(stretch.data(), stretch.size(), advice)};
    });
  };
  return turn.change(advise).deliver();
}

// It takes advice that changes content only for the caller's own memory.
FAULTLINE_STAND_IN ssize_t process_madvise(int process, const iovec* ranges, std::size_t count,
                                           int advice, unsigned flags) noexcept {
  if (!leaves_content_alone(advice) && advice != advice_collapse && ranges != nullptr &&
      count <= IOV_MAX) {
    for (const iovec& range : std::span(ranges, count))
      PagedProcess::stop_paging(range.iov_base, range.iov_len);
  }
  return libc().syscall(SYS_process_madvise, process, ranges, count, advice, flags);
}

// Locked memory is memory that must not be paged.
FAULTLINE_STAND_IN int mlock2(const void* start, std::size_t length, unsigned flags) noexcept {
  PagedProcess::stop_paging(start, length);
  return libc().mlock2(start, length, flags);
}

FAULTLINE_STAND_IN int mlock(const void* start, std::size_t length) noexcept {
  return mlock2(start, length, 0);
}

FAULTLINE_STAND_IN int mlockall(int flags) noexcept {
  if (!PagedProcess::pages_caller()) return libc().mlockall(flags);
  print_error("the program asks for all of its memory to be locked, which is ignored");
  return 0;
}

}  // namespace faultline::preload
