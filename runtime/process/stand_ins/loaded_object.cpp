#include "runtime/process/stand_ins/loaded_object.hpp"

#include <sys/mman.h>

#include "runtime/process/space/interpose.hpp"

namespace faultline::preload {
namespace {

using ReferenceKind = LoadedObject::Reference::Kind;

// The numbers of the two architectures do not overlap.
ReferenceKind kind_of(const ElfW(Rela) & relocation) {
  switch (ELF64_R_TYPE(relocation.r_info)) {
    case R_X86_64_GLOB_DAT:
    case R_X86_64_JUMP_SLOT:
    case R_AARCH64_GLOB_DAT:
    case R_AARCH64_JUMP_SLOT:
      return ReferenceKind::table_entry;
    case R_X86_64_COPY:
    case R_AARCH64_COPY:
      return ReferenceKind::copy;
    default:
      return ReferenceKind::other;
  }
}

}  // namespace

LoadedObject::LoadedObject(const dl_phdr_info& object)
    : base_(object.dlpi_addr), segments_(object.dlpi_phdr, object.dlpi_phnum) {
  for (const Segment& segment : segments_) {
    if (segment.p_type != PT_DYNAMIC) continue;
    read_tables(reinterpret_cast<const ElfW(Dyn)*>(base_ + segment.p_vaddr));
  }
}

void LoadedObject::read_tables(const ElfW(Dyn) * entry) {
  const ElfW(Rela)* data = nullptr;
  const ElfW(Rela)* calls = nullptr;
  std::size_t data_bytes = 0;
  std::size_t call_bytes = 0;
  for (; entry->d_tag != DT_NULL; ++entry) {
    // The loader adds the base, unless the section is read-only.
    const ElfW(Addr) address = entry->d_un.d_ptr + (entry->d_un.d_ptr < base_ ? base_ : 0);
    if (entry->d_tag == DT_SYMTAB) symbols_ = reinterpret_cast<Symbol*>(address);
    if (entry->d_tag == DT_STRTAB) names_ = reinterpret_cast<const char*>(address);
    if (entry->d_tag == DT_GNU_HASH) table_ = reinterpret_cast<const HashTable*>(address);
    if (entry->d_tag == DT_RELA) data = reinterpret_cast<const ElfW(Rela)*>(address);
    if (entry->d_tag == DT_JMPREL) calls = reinterpret_cast<const ElfW(Rela)*>(address);
    if (entry->d_tag == DT_RELASZ) data_bytes = entry->d_un.d_val;
    if (entry->d_tag == DT_PLTRELSZ) call_bytes = entry->d_un.d_val;
  }
  data_relocations_ = {data, data_bytes / sizeof *data};
  call_relocations_ = {calls, call_bytes / sizeof *calls};
}

std::vector<LoadedObject> LoadedObject::all() {
  std::vector<LoadedObject> objects;
  ::dl_iterate_phdr(
      [](dl_phdr_info* object, std::size_t, void* into) {
        static_cast<std::vector<LoadedObject>*>(into)->push_back(LoadedObject(*object));
        return 0;
      },
      &objects);
  return objects;
}

std::optional<LoadedObject> LoadedObject::around(const void* address) {
  struct Search {
    const void* address;
    std::optional<LoadedObject> found{};
  } search{address};
  ::dl_iterate_phdr(
      [](dl_phdr_info* object, std::size_t, void* given) {
        Search& wanted = *static_cast<Search*>(given);
        if (const LoadedObject each(*object); each.contains(wanted.address)) wanted.found = each;
        return wanted.found ? 1 : 0;
      },
      &search);
  return search.found;
}

AddressRange LoadedObject::pages_of(const Segment& segment) const {
  return AddressRange::covering(reinterpret_cast<void*>(base_ + segment.p_vaddr), segment.p_memsz);
}

bool LoadedObject::contains(const void* address) const {
  return std::ranges::any_of(segments_, [&](const Segment& segment) {
    return segment.p_type == PT_LOAD && pages_of(segment).contains(address);
  });
}

std::span<const std::uint32_t> LoadedObject::buckets() const {
  const auto* filter = reinterpret_cast<const ElfW(Addr)*>(table_ + 1);
  return {reinterpret_cast<const std::uint32_t*>(filter + table_->filter_words), table_->buckets};
}

// The table lists symbols by bucket, and each bucket's last has the low bit of its hash set.
std::span<LoadedObject::Symbol> LoadedObject::bucket_from(std::uint32_t first) const {
  if (first == 0) return {};
  const std::uint32_t* hashes = buckets().data() + table_->buckets + (first - table_->first_symbol);
  std::size_t count = 1;
  while ((hashes[count - 1] & 1) == 0) ++count;
  return {symbols_ + first, count};
}

std::span<LoadedObject::Symbol> LoadedObject::symbols() const {
  if (!has_symbols()) return {};
  const std::span last = bucket_from(std::ranges::max(buckets()));
  if (last.empty()) return {};
  return {symbols_ + table_->first_symbol, last.data() + last.size()};
}

std::span<LoadedObject::Symbol> LoadedObject::candidates(std::string_view name) const {
  if (!has_symbols()) return {};
  std::uint32_t hash = 5381;
  for (const char letter : name) hash = hash * 33 + static_cast<unsigned char>(letter);
  return bucket_from(buckets()[hash % table_->buckets]);
}

bool LoadedObject::defines(std::string_view name) const {
  return std::ranges::any_of(candidates(name), [&](const Symbol& symbol) {
    return symbol.st_shndx != SHN_UNDEF && name_of(symbol) == name;
  });
}

std::vector<LoadedObject::Reference> LoadedObject::references() const {
  std::vector<Reference> found;
  for (const std::span<const ElfW(Rela)> table : {data_relocations_, call_relocations_}) {
    for (const ElfW(Rela) & relocation : table) {
      if (ELF64_R_SYM(relocation.r_info) == STN_UNDEF) continue;
      const Symbol& symbol = symbols_[ELF64_R_SYM(relocation.r_info)];
      found.push_back({kind_of(relocation), reinterpret_cast<void**>(base_ + relocation.r_offset),
                       &symbol, name_of(symbol)});
    }
  }
  return found;
}

bool LoadedObject::allow_writing(const void* address, bool allowed) const {
  for (const Segment& segment : segments_) {
    AddressRange pages = pages_of(segment);
    // The loader protects only those pages of it that hold nothing after it.
    if (segment.p_type == PT_GNU_RELRO) {
      pages.end = (base_ + segment.p_vaddr + segment.p_memsz) & -system_page_size();
    }
    const bool is_read_only = segment.p_type == PT_GNU_RELRO ||
                              (segment.p_type == PT_LOAD && (segment.p_flags & PF_W) == 0);
    if (!is_read_only || !pages.contains(address)) continue;
    const int protection =
        PROT_READ | (allowed ? PROT_WRITE : 0) | ((segment.p_flags & PF_X) != 0 ? PROT_EXEC : 0);
    return libc().mprotect(pages.data(), pages.size(), protection) == 0;
  }
  return true;
}

}  // namespace faultline::preload
