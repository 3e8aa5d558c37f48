// mremap: content follows the pages, and what is added to a paged mapping is paged too.
#include <sys/mman.h>

#include <algorithm>
#include <cstdarg>

#include "runtime/kernel/mapping_list.hpp"
#include "runtime/process/space/early_calls.hpp"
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

bool is_one_mapping(AddressRange range) {
  const std::optional<ListedMapping> mapping = mapping_around(range.start);
  return mapping && mapping->range.end >= range.end;
}

/// Does piece by piece what the kernel would do at once, had the pager not split the mapping.
Returned<void*> remap_pieces(const Remap& remap, std::span<const AddressRange> pieces) {
  const AddressRange last = pieces.back();
  const std::size_t last_length = remap.in_place().end - last.start;
  if (!remap.must_move()) {
    const Returned grown{libc().mremap(last.data(), last.size(), last_length, 0)};
    if (!grown.failed()) return {remap.start};
    if ((remap.flags & MREMAP_MAYMOVE) == 0) return grown;
  }
  const Returned place{(remap.flags & MREMAP_FIXED) != 0
                           ? remap.target
                           : libc().mmap(nullptr, remap.new_length, PROT_NONE,
                                         MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0)};
  if (place.failed()) return place;
  // The last goes first, since only its growth can exceed a limit.
  for (auto piece = pieces.rbegin(); piece != pieces.rend(); ++piece) {
    const bool is_last = piece == pieces.rbegin();
    const Returned moved{libc().mremap(
        piece->data(), is_last ? remap.before().end - last.start : piece->size(),
        is_last ? last_length : piece->size(), remap.flags | MREMAP_FIXED,
        static_cast<std::byte*>(place.value) + (piece->start - pieces.front().start))};
    if (!moved.failed()) continue;
    if (!is_last) die(Message() << "cannot move the rest of a mapping: " << last_error());
    if ((remap.flags & MREMAP_FIXED) == 0) libc().munmap(place.value, remap.new_length);
    return moved;
  }
  return place;
}

Returned<void*> remap_unpaged(AddressSpace& space, const Remap& remap, AddressRange kept) {
  space.release(kept);
  const bool leaves_gaps =
      remap.may_move_several() && ::msync(kept.data(), kept.size(), MS_ASYNC) != 0;
  if (leaves_gaps) space.release(remap.replaced());
  const std::vector<AddressRange> pieces = space.seams().pieces_of(kept);
  Returned moved = remap.call();
  if (moved.failed() && moved.error == EFAULT && pieces.size() > 1 &&
      std::ranges::all_of(pieces, is_one_mapping)) {
    moved = remap_pieces(remap, pieces);
  }
  if (moved.failed() || moved.value == remap.start) return moved;
  const auto after = AddressRange::covering(moved.value, remap.new_length);
  if (!leaves_gaps) space.forget(after);
  for (const AddressRange piece : std::span(pieces).subspan(1))
    space.seams().add(after.start + (piece.start - kept.start));
  return moved;
}

/// `kept` is the part of the old range that stays in the mapping.
Returned<void*> grow_or_move(AddressSpace& space, const Remap& remap, AddressRange kept) {
  if (kept.size() == 0 || !space.can_move(kept)) return remap_unpaged(space, remap, kept);
  if (!remap.must_move()) {
    const Returned grown = remap.call(MREMAP_MAYMOVE);
    if (!grown.failed()) space.add_like({kept.end, remap.in_place().end}, kept);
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
  for (const AddressRange range : {remap.before(), remap.replaced()}) {
    early_calls::note(range, early_calls::Effect::keeps_out);
  }
  if (length == 0) PagedProcess::stop_paging(start, 1);  // It asks for a shared mapping's double.
  const Turn turn;
  if (!turn || (!turn.space().pages(remap.before()) && !turn.space().pages(remap.replaced()) &&
                !turn.space().seams().any_within(remap.before()))) {
    return remap.call().deliver();
  }
  return turn.change([remap](AddressSpace& space) { return remap_paged(space, remap); }).deliver();
}

}  // namespace faultline::preload
