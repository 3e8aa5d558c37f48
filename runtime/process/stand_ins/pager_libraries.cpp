#include "runtime/process/stand_ins/pager_libraries.hpp"

#include <algorithm>

#include "runtime/process/stand_ins/own_malloc.hpp"

namespace faultline::preload {
namespace {

bool is_call_elsewhere(const LoadedObject::Reference& reference) {
  const LoadedObject::Symbol& symbol = *reference.symbol;
  return symbol.st_shndx == SHN_UNDEF && ELF64_ST_TYPE(symbol.st_info) != STT_OBJECT &&
         ELF64_ST_BIND(symbol.st_info) != STB_WEAK &&
         std::ranges::count(diverted_names, reference.name) == 0;
}

}  // namespace

std::vector<LoadedObject> pager_libraries(std::vector<LoadedObject> plug_ins) {
  const std::vector<LoadedObject> all = LoadedObject::all();
  const auto own = std::ranges::find_if(all, [](const LoadedObject& object) {
    return object.contains(reinterpret_cast<void*>(&pager_libraries));
  });
  std::vector<LoadedObject> used = std::move(plug_ins);
  const auto use_definition = [&](auto from, std::string_view name) {
    const auto definer = std::find_if(
        from, all.end(), [&](const LoadedObject& object) { return object.defines(name); });
    if (definer != all.end() && std::ranges::count(used, *definer) == 0) used.push_back(*definer);
  };
  used.push_back(*own);
  // glibc allocates for the pager's threads by these, which the program may wrap.
  if (programs_realloc() == nullptr) {
    for (const char* name : diverted_names) use_definition(all.begin(), name);
  }
  for (const LoadedObject::Symbol& stand_in : own->symbols()) {
    use_definition(own + 1, own->name_of(stand_in));
  }
  for (std::size_t next = 0; next < used.size();
       ++next) {  // NOLINT(modernize-loop-convert): it grows.
    for (const LoadedObject::Reference& reference : used[next].references()) {
      if (is_call_elsewhere(reference)) use_definition(all.begin(), reference.name);
    }
  }
  return used;
}

}  // namespace faultline::preload
