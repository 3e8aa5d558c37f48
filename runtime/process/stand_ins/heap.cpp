#include "runtime/process/stand_ins/heap.hpp"

#include <sys/mman.h>

#include "runtime/process/space/joined_session.hpp"
#include "runtime/process/space/paged_process.hpp"
#include "runtime/process/stand_ins/pager_mappings.hpp"

namespace faultline::preload::heap {
namespace {

constexpr std::size_t chunk_size = std::size_t{1} << chunk_shift;

constinit Role opening_as = Role::closed;  // It is set before `role`, which lets callers in.

std::size_t rounded_to_chunks(std::size_t size) { return (size + chunk_size - 1) & -chunk_size; }

/// `space` is null for memory that is not to be paged.
void* add_chunks(AddressSpace* space, std::size_t size) {
  const auto map = [=](const auto& function) {
    return function(nullptr, size + chunk_size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS,
                    -1, 0);
  };
  void* mapped = opening_as == Role::serves_pager ? map(map_for_pager) : map(libc().mmap);
  if (mapped == MAP_FAILED) return mapped;
  const auto whole = AddressRange::covering(mapped, size + chunk_size);
  const std::uintptr_t end = whole.end & -chunk_size;
  const AddressRange kept{end - size, end};
  libc().munmap(mapped, kept.start - whole.start);
  if (end < whole.end) libc().munmap(kept.data() + size, whole.end - end);
  if (space != nullptr) space->add(kept, true);
  for (auto chunk = kept.start >> chunk_shift; chunk < end >> chunk_shift; ++chunk) {
    std::atomic_ref(owned_chunks[chunk / 64]) |= std::uint64_t{1} << chunk % 64;
  }
  return kept.data();
}

PagedProcess* pager_of_heap() {
  return opening_as == Role::serves_program ? PagedProcess::instance() : nullptr;
}

void discard(AddressRange range) {
  const auto drop = [=] { libc().madvise(range.data(), range.size(), MADV_DONTNEED); };
  const PagedProcess::Turn turn(pager_of_heap());
  if (!turn) return drop();
  turn.change([=](AddressSpace& space) {
    space.discard(range);
    drop();  // Parts may have ceased to be paged.
  });
}

struct ForkHandlers {
  Libc::Handler prepare, parent, child;
};
constinit std::optional<ForkHandlers> inner_fork_handlers;

}  // namespace

constinit std::atomic<Role> role = Role::closed;
decltype(owned_chunks) owned_chunks;

void open(Role wanted) {
  opening_as = wanted;
  heap_free(heap_malloc(1));  // It registers its fork handlers as it starts.
  role = wanted;
}

void before_fork() {
  if (inner_fork_handlers) inner_fork_handlers->prepare();
}

void after_fork(bool in_child) {
  if (inner_fork_handlers) in_child ? inner_fork_handlers->child() : inner_fork_handlers->parent();
}

bool purge() noexcept {
  return heap_mallctl("arena.4096.purge", nullptr, nullptr, nullptr, 0) == 0;  // 4096 means all.
}

// What jemalloc takes for the C library's.
extern "C" {

// Nothing depends on the clock, so that counts do not either. Trimmer says when to purge.
const char* heap_malloc_conf =
    "narenas:4,retain:true,dirty_decay_ms:-1,muzzy_decay_ms:0,oversize_threshold:0,"
    "lg_extent_max_active_fit:63,trust_madvise:true";

char* heap_secure_getenv(const char*) { return nullptr; }  // MALLOC_CONF is meant for another.

int heap_pthread_atfork(Libc::Handler prepare, Libc::Handler parent, Libc::Handler child) {
  if (opening_as == Role::serves_program) return ::pthread_atfork(prepare, parent, child);
  inner_fork_handlers = {prepare, parent, child};
  return 0;
}

void* heap_mmap(void* at, std::size_t size, int, int flags, int, off_t) {
  if ((flags & MAP_FIXED) != 0) {  // It commits or decommits, where there is no overcommitting.
    discard(AddressRange::covering(at, size));
    return at;
  }
  if (at != nullptr || size > 64_TiB) return MAP_FAILED;
  const std::size_t whole = rounded_to_chunks(size);
  const PagedProcess::Turn turn(pager_of_heap());
  if (!turn) return add_chunks(nullptr, whole);
  return turn.change([=](AddressSpace& space) { return add_chunks(&space, whole); });
}

int heap_munmap(void*, std::size_t) { return 0; }  // With `retain` it trims only what is untouched.

// Success promises zeros, which a part of a large page cannot give.
int heap_madvise(void* start, std::size_t size, int advice) {
  if (advice != MADV_DONTNEED) return -1;
  const auto range = AddressRange::covering(start, size);
  const auto pages = range.inward(joined_session().session->settings.page_size);
  if (pages.size() > 0) discard(pages);
  return pages.size() == size ? 0 : -1;
}

}  // extern "C"

}  // namespace faultline::preload::heap
