// The malloc family, and with it `new`. A block comes from the private heap or from the allocator
// that these hide, and its address says which.
#include "runtime/process/stand_ins/malloc.hpp"

#include <gnu/libc-version.h>
#include <malloc.h>

#include <algorithm>
#include <bit>
#include <cstring>
#include <cwchar>

#include "runtime/process/space/paged_process.hpp"
#include "runtime/process/stand_ins/heap.hpp"
#include "runtime/process/stand_ins/own_malloc.hpp"
#include "runtime/process/stand_ins/trimmer.hpp"

namespace faultline::preload {
namespace {

// glibc aligns even the smallest block to this, and programs keep flags in the spare bits.
constexpr std::size_t least_block = 16;

/// glibc's, unless the program is linked with another. It is needed before any constructor runs.
struct HiddenAllocator {
  void* (*malloc)(std::size_t) = Hidden("malloc");
  void* (*calloc)(std::size_t, std::size_t) = Hidden("calloc");
  void* (*realloc)(void*, std::size_t) = Hidden("realloc");
  int (*posix_memalign)(void**, std::size_t, std::size_t) = Hidden("posix_memalign");
  void (*free)(void*) = Hidden("free");
  std::size_t (*usable_size)(void*) = Hidden("malloc_usable_size");
};

const HiddenAllocator& hidden_allocator() {
  static const HiddenAllocator allocator;
  return allocator;
}

constinit AddressRange c_library;
constinit AddressRange loader;
[[gnu::tls_model("initial-exec")]] constinit thread_local bool called_hidden = false;
[[gnu::tls_model("initial-exec")]] constinit thread_local Trimmer trimmer;

bool heap_is_paged() {
  return heap::role.load(std::memory_order_relaxed) == heap::Role::serves_program &&
         PagedProcess::pages_caller();
}

bool is_for_heap(std::size_t size, const void* caller) {
  if (may_be_paged(size, caller)) return heap_is_paged();
  return heap::role.load(std::memory_order_relaxed) == heap::Role::serves_pager;
}

void* allocate(std::size_t size, const void* caller) {
  if (is_for_heap(size, caller)) [[likely]] {
    return heap_malloc(std::max(size, least_block));
  }
  called_hidden = true;
  return hidden_allocator().malloc(size);
}

void* allocate_aligned(std::size_t alignment, std::size_t size, const void* caller) {
  if (alignment > SIZE_MAX / 2 + 1) {
    errno = EINVAL;
    return nullptr;
  }
  alignment = std::bit_ceil(std::max(alignment, least_block));
  void* block = nullptr;
  if (is_for_heap(size, caller)) {
    block = heap_memalign(alignment, size);
  } else {
    hidden_allocator().posix_memalign(&block, alignment, size);
  }
  if (block == nullptr) errno = ENOMEM;
  return block;
}

/// Calls what may free a block of the heap.
template <typename Call>
void with_trimming(Call call) {
  if (!heap_is_paged()) return call();
  trimmer.before_free();
  call();
  trimmer.after_free();
}

void* reallocate(void* block, std::size_t size, const void* caller) {
  if (block == nullptr) return allocate(size, caller);
  if (size == 0) {
    std::free(block);
    return nullptr;
  }
  if (heap::owns(block)) {
    with_trimming([&] { block = heap_realloc(block, std::max(size, least_block)); });
    return block;
  }
  if (!is_for_heap(size, caller)) return hidden_allocator().realloc(block, size);
  void* moved = allocate(size, caller);
  if (moved == nullptr) return nullptr;
  std::memcpy(moved, block, std::min(size, hidden_allocator().usable_size(block)));
  hidden_allocator().free(block);
  return moved;
}

/// For the stand-ins of functions that glibc builds on malloc, which may be the program's own.
void* reallocate_for_program(void* block, std::size_t size, const void* caller) {
  const Realloc own = on_behalf_of_pager ? nullptr : programs_realloc();
  return own != nullptr ? own(block, size) : reallocate(block, size, caller);
}

template <typename Letter>
Letter* duplicate(const Letter* text, std::size_t length, const void* caller) {
  auto* copy =
      static_cast<Letter*>(reallocate_for_program(nullptr, (length + 1) * sizeof(Letter), caller));
  if (copy != nullptr) *std::copy_n(text, length, copy) = 0;
  return copy;
}

AddressRange object_around(const void* address) {
  dl_find_object object;
  if (::_dl_find_object(const_cast<void*>(address), &object) != 0) return {};
  return {reinterpret_cast<std::uintptr_t>(object.dlfo_map_start),
          reinterpret_cast<std::uintptr_t>(object.dlfo_map_end)};
}

}  // namespace

void renew_trimmer_in_child() { trimmer.renew_in_child(); }

// In a forked child glibc resets its streams, its threads' tables and such before any handler can
// start a pager, and the profiler reads the loader's tables at a fault. The bounds leave paged what
// glibc allocates for the program: short strings, and large buffers.
bool may_be_paged(std::size_t size, const void* caller) {
  return !on_behalf_of_pager && !loader.contains(caller) &&
         !(c_library.contains(caller) && size >= 128 && size <= 4096);
}

// Addresses prove nothing: a program that is not position-independent has its own for malloc.
bool malloc_is_ours() {
  void* program = ::dlopen(nullptr, RTLD_LAZY);  // RTLD_DEFAULT would look in this library first.
  auto* const programs_malloc = reinterpret_cast<decltype(&malloc)>(::dlsym(program, "malloc"));
  called_hidden = false;
  auto* const programs_free = reinterpret_cast<decltype(&free)>(::dlsym(program, "free"));
  programs_free(programs_malloc(1));
  return called_hidden;
}

void find_c_library() {
  c_library = object_around(::gnu_get_libc_version());
  loader = object_around(::dlsym(RTLD_NEXT, "__tls_get_addr"));
}

bool hides_allocator_of_c_library() {
  return c_library.contains(reinterpret_cast<const void*>(hidden_allocator().malloc));
}

FAULTLINE_STAND_IN void* malloc(std::size_t size) noexcept {
  return allocate(size, FAULTLINE_CALLER);
}

FAULTLINE_STAND_IN void* calloc(std::size_t count, std::size_t size) noexcept {
  std::size_t total = 0;
  if (__builtin_mul_overflow(count, size, &total) || !is_for_heap(total, FAULTLINE_CALLER)) {
    return hidden_allocator().calloc(count, size);
  }
  return heap_calloc(1, std::max(total, least_block));
}

FAULTLINE_STAND_IN void free(void* block) noexcept {
  if (!heap::owns(block)) return hidden_allocator().free(block);
  with_trimming([&] { heap_free(block); });
}

FAULTLINE_STAND_IN void* realloc(void* block, std::size_t size) noexcept {
  return reallocate(block, size, FAULTLINE_CALLER);
}

FAULTLINE_STAND_IN void* reallocarray(void* block, std::size_t count, std::size_t size) noexcept {
  std::size_t total = 0;
  if (!__builtin_mul_overflow(count, size, &total))
    return reallocate_for_program(block, total, FAULTLINE_CALLER);
  errno = ENOMEM;
  return nullptr;
}

FAULTLINE_STAND_IN void* memalign(std::size_t alignment, std::size_t size) noexcept {
  return allocate_aligned(alignment, size, FAULTLINE_CALLER);
}
FAULTLINE_ALIAS(aligned_alloc, memalign);

FAULTLINE_STAND_IN int posix_memalign(void** into, std::size_t alignment,
                                      std::size_t size) noexcept {
  if (!std::has_single_bit(alignment) || alignment < sizeof(void*)) return EINVAL;
  void* block = allocate_aligned(alignment, size, FAULTLINE_CALLER);
  if (block == nullptr) return ENOMEM;
  *into = block;
  return 0;
}

FAULTLINE_STAND_IN void* valloc(std::size_t size) noexcept {
  return allocate_aligned(system_page_size(), size, FAULTLINE_CALLER);
}

FAULTLINE_STAND_IN void* pvalloc(std::size_t size) noexcept {
  const std::size_t page = system_page_size();
  return allocate_aligned(page, std::max(size, (size + page - 1) & -page), FAULTLINE_CALLER);
}

FAULTLINE_STAND_IN std::size_t malloc_usable_size(void* block) noexcept {
  return heap::owns(block) ? heap_malloc_usable_size(block) : hidden_allocator().usable_size(block);
}

FAULTLINE_STAND_IN int malloc_trim(std::size_t) noexcept {
  return heap_is_paged() && heap::purge() ? 1 : 0;
}

// glibc's own would pass for records of the C library.
FAULTLINE_STAND_IN char* strdup(const char* text) noexcept {
  return duplicate(text, std::strlen(text), FAULTLINE_CALLER);
}

FAULTLINE_STAND_IN char* strndup(const char* text, std::size_t most) noexcept {
  return duplicate(text, ::strnlen(text, most), FAULTLINE_CALLER);
}

FAULTLINE_STAND_IN wchar_t* wcsdup(const wchar_t* text) noexcept {
  return duplicate(text, std::wcslen(text), FAULTLINE_CALLER);
}

}  // namespace faultline::preload
