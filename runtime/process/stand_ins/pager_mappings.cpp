#include "runtime/process/stand_ins/pager_mappings.hpp"

#include <atomic>

#include "runtime/process/session/unpaged_memory.hpp"
#include "runtime/process/space/interpose.hpp"

namespace faultline::preload {
namespace {

/// A program may unmap a range and then map it again at that address. So the pager's own mappings
/// are suggested places far from the program's.
void* place_for_pager(std::size_t length) {
  static constinit std::atomic<std::uintptr_t> used = 0;
  const std::uintptr_t among_libraries = reinterpret_cast<std::uintptr_t>(&used);
  const std::uintptr_t offset = used.fetch_add(AddressRange::covering(nullptr, length).size());
  return reinterpret_cast<void*>((among_libraries / 2 + offset % (among_libraries / 16)) &
                                 -system_page_size());
}

}  // namespace

void* map_for_pager(void* hint, std::size_t length, int protection, int flags, int descriptor,
                    off_t offset) {
  const bool is_anonymous = (flags & MAP_ANONYMOUS) != 0;
  void* const start =
      libc().mmap(hint != nullptr ? hint : place_for_pager(length), length, protection,
                  is_anonymous ? flags | pager_mapping_flag : flags, descriptor, offset);
  if (start != MAP_FAILED && is_anonymous) libc().madvise(start, length, pager_mapping_advice);
  return start;
}

}  // namespace faultline::preload
