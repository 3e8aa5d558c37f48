// mremap: content follows the pages, and what is added to a paged mapping is paged too.
#include <sys/mman.h>

#include <cstdarg>

#include "runtime/process/stand_ins/routing.hpp"

namespace faultline::preload {
namespace {

struct Remap {
  void* start;
  std::size_t length;
  std::size_t new_length;
  int flags;
  void* target;

  [[nodiscard]] Returned<void*> call(int without_flags = 0) const {
    return {libc().mremap(start, length, new_length, flags & ~without_flags, target)};
  }
  [[nodiscard]] bool must_move() const { return (flags & (MREMAP_FIXED | MREMAP_DONTUNMAP)) != 0; }
  [[nodiscard]] AddressRange before() const { return range_if_valid(start, length); }
  [[nodiscard]] AddressRange in_place() const { return AddressRange::covering(start, new_length); }
  [[nodiscard]] AddressRange replaced() const {
    return (flags & MREMAP_FIXED) != 0 ? range_if_valid(target, new_length) : AddressRange{};
  }
  /// From Linux 6.17 such a call moves several mappings and the gaps between them, but not if a
  /// userfaultfd watches one.
  [[nodiscard]] bool may_move_several() const {
    return (flags & MREMAP_FIXED) != 0 && before().size() == replaced().size();
  }
};

Returned<void*> remap_unpaged(AddressSpace& space, const Remap& remap, AddressRange kept) {
  space.release(kept);
  const bool leaves_gaps =
      remap.may_move_several() && ::msync(kept.data(), kept.size(), MS_ASYNC) != 0;
  if (leaves_gaps) space.release(remap.replaced());
  const Returned moved = remap.call();
  if (!moved.failed()) space.forget(remap.replaced());
  return moved;
}

/// `kept` is the part of the old range that stays in the mapping.
Returned<void*> grow_or_move(AddressSpace& space, const Remap& remap, AddressRange kept) {
  if (kept.size() == 0 || !space.can_move(kept)) return remap_unpaged(space, remap, kept);
  if (!remap.must_move()) {
    const Returned grown = remap.call(MREMAP_MAYMOVE);
    if (!grown.failed()) space.add({kept.end, remap.in_place().end}, space.is_readable(kept));
    if (!grown.failed() || grown.error != ENOMEM || (remap.flags & MREMAP_MAYMOVE) == 0)
      return grown;
  }
  space.store_away(kept);
  if (!space.can_move(kept)) return remap_unpaged(space, remap, kept);
  const Returned moved{space.move(kept, remap.new_length, [&] { return remap.call().deliver(); })};
  if (moved.failed() && moved.error == EFAULT && remap.may_move_several()) {
    space.forget_if_unmapped(remap.replaced());
    return remap_unpaged(space, remap, kept);
  }
  return moved;
}

Returned<void*> remap_paged(AddressSpace& space, const Remap& remap) {
  const AddressRange before = remap.before();
  const AddressRange kept{before.start, std::clamp(remap.in_place().end, before.start, before.end)};
  space.release_edges(remap.replaced());
  space.release_edges({kept.end, before.end});
  const bool only_shrinks = !remap.must_move() && remap.in_place().end <= before.end;
  const Returned result = only_shrinks ? remap.call() : grow_or_move(space, remap, kept);
  // Even a call that fails may have unmapped something.
  space.forget_if_unmapped({kept.end, before.end});
  space.forget_if_unmapped(kept);
  space.forget_if_unmapped(remap.replaced());
  return result;
}

}  // namespace

FAULTLINE_STAND_IN void* mremap(void* start, std::size_t length, std::size_t new_length, int flags,
                                ...) noexcept {
  Remap remap{start, length, new_length, flags, nullptr};
  std::va_list rest;
  va_start(rest, flags);
  if (remap.must_move()) remap.target = va_arg(rest, void*);
  va_end(rest);
  const Turn turn;
  if (!turn || (!turn.space().pages(remap.before()) && !turn.space().pages(remap.replaced()))) {
    return remap.call().deliver();
  }
  return turn.change([remap](AddressSpace& space) { return remap_paged(space, remap); }).deliver();
}

}  // namespace faultline::preload
