#include "runtime/process/stand_ins/own_malloc.hpp"

#include "runtime/process/space/paged_process.hpp"
#include "runtime/process/stand_ins/heap.hpp"
#include "runtime/process/stand_ins/malloc.hpp"
#include "runtime/process/stand_ins/pager_libraries.hpp"

namespace faultline::preload {
namespace {

constinit std::array<void*, diverted_names.size()> programs{};

template <typename Function>
Function* programs_function(std::size_t index) {
  return reinterpret_cast<Function*>(programs[index]);
}

/// The program may free any block, so even one that must not be paged comes from its allocator.
void* handed_out(void* block, std::size_t size, const void* caller) {
  if (block != nullptr && !may_be_paged(size, caller)) PagedProcess::stop_paging(block, size);
  return block;
}

void* diverted_malloc(std::size_t size) {
  if (on_behalf_of_pager) return heap_malloc(size);
  return handed_out(programs_function<void*(std::size_t)>(0)(size), size, FAULTLINE_CALLER);
}

void* diverted_calloc(std::size_t count, std::size_t size) {
  if (on_behalf_of_pager) return heap_calloc(count, size);
  return handed_out(programs_function<void*(std::size_t, std::size_t)>(1)(count, size),
                    count * size, FAULTLINE_CALLER);
}

void* diverted_realloc(void* block, std::size_t size) {
  if (block != nullptr ? heap::owns(block) : on_behalf_of_pager) return heap_realloc(block, size);
  return handed_out(programs_realloc()(block, size), size, FAULTLINE_CALLER);
}

void diverted_free(void* block) {
  if (block == nullptr) return;
  heap::owns(block) ? heap_free(block) : programs_function<void(void*)>(3)(block);
}

bool divert(const LoadedObject& object, void** place, std::ptrdiff_t index) {
  const std::array functions{
      reinterpret_cast<void*>(&diverted_malloc), reinterpret_cast<void*>(&diverted_calloc),
      reinterpret_cast<void*>(&diverted_realloc), reinterpret_cast<void*>(&diverted_free)};
  if (!object.allow_writing(place, true)) return false;
  *place = functions[static_cast<std::size_t>(index)];
  return object.allow_writing(place, false);
}

/// The loader has no relocations for them, but keeps their addresses in variables without a name.
bool divert_loader() {
  const std::optional<LoadedObject> loader =
      LoadedObject::around(::dlsym(RTLD_NEXT, "__tls_get_addr"));
  if (!loader) return false;
  bool found = false;
  for (const LoadedObject::Segment& segment : loader->segments()) {
    if (segment.p_type != PT_GNU_RELRO) continue;
    auto** const first =
        reinterpret_cast<void**>((loader->base() + segment.p_vaddr) & -sizeof(void*));
    for (void*& word : std::span(first, segment.p_memsz / sizeof(void*))) {
      const auto* const known = std::ranges::find(programs, word);
      if (known == programs.end()) continue;
      if (!divert(*loader, &word, known - programs.begin())) return false;
      found = true;
    }
  }
  return found;
}

}  // namespace

bool divert_allocation(std::vector<LoadedObject> plug_ins) {
  if (programs_realloc() == nullptr) {
    void* program = ::dlopen(nullptr, RTLD_LAZY);
    std::ranges::transform(diverted_names, programs.begin(),
                           [&](const char* name) { return ::dlsym(program, name); });
    if (!divert_loader()) return false;
  }
  for (const LoadedObject& library : pager_libraries(std::move(plug_ins))) {
    for (const LoadedObject::Reference& reference : library.references()) {
      const auto* const name = std::ranges::find(diverted_names, reference.name);
      if (reference.kind != LoadedObject::Reference::Kind::table_entry ||
          name == diverted_names.end()) {
        continue;
      }
      if (!divert(library, reference.place, name - diverted_names.begin())) return false;
    }
  }
  return true;
}

Realloc programs_realloc() { return programs_function<void*(void*, std::size_t)>(2); }

}  // namespace faultline::preload
