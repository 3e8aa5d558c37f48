// A private copy of jemalloc, beside the allocator that the program would have without faultline.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

// Jemalloc.cmake gives them these names.
extern "C" {
#pragma GCC visibility push(hidden)
void* heap_malloc(std::size_t size) noexcept;
void* heap_calloc(std::size_t count, std::size_t size) noexcept;
void* heap_realloc(void* block, std::size_t size) noexcept;
void* heap_memalign(std::size_t alignment, std::size_t size) noexcept;
void heap_free(void* block) noexcept;
std::size_t heap_malloc_usable_size(void* block) noexcept;
int heap_mallctl(const char* name, void* old, std::size_t* old_size, void* value,
                 std::size_t size) noexcept;
#pragma GCC visibility pop
}

namespace faultline::preload::heap {

enum class Role {
  closed,
  /// Its memory is paged. glibc's allocator serves the pager, and the C library's own records.
  serves_program,
  /// The program brings an allocator, whose mappings are paged. So this one is not, and serves the
  /// pager and those records.
  serves_pager,
};

/// To serve the program it needs a PagedProcess; to serve the pager it must come before one.
void open(Role role);
extern std::atomic<Role> role;
/// The pager allocates as it stops and starts around a fork, so a heap that serves it locks later.
void before_fork();
void after_fork(bool in_child);
/// Gives back the frames and store space of all free pages. Returns whether it could.
bool purge() noexcept;

/// The heap grows by whole chunks, which are whole pages at any page size.
inline constexpr unsigned chunk_shift = 21;
/// A bit for each chunk of the address space. Only the parts in use are ever touched.
extern std::uint64_t owned_chunks[(std::uint64_t{1} << (48 - chunk_shift)) / 64];

inline bool owns(const void* block) noexcept {
  const std::uintptr_t chunk = reinterpret_cast<std::uintptr_t>(block) >> chunk_shift;
  return (std::atomic_ref(owned_chunks[chunk / 64]).load(std::memory_order_relaxed) >> chunk % 64 &
          1) != 0;
}

}  // namespace faultline::preload::heap
