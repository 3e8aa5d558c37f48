#include "runtime/process/stand_ins/libc_symbols.hpp"

#include <gnu/libc-version.h>
#include <link.h>
#include <sys/mman.h>

#include <cstring>
#include <optional>

#include "runtime/kernel/address_range.hpp"
#include "runtime/kernel/message.hpp"
#include "runtime/process/space/interpose.hpp"

namespace faultline::preload {
namespace {

/// The symbols that a loaded object exports, found through its DT_GNU_HASH table.
class ExportedSymbols {
 public:
  explicit ExportedSymbols(const void* address_within) {
    dl_find_object object;
    if (::_dl_find_object(const_cast<void*>(address_within), &object) != 0) return;
    header_ = static_cast<const ElfW(Ehdr)*>(object.dlfo_map_start);
    base_ = object.dlfo_link_map->l_addr;
    for (const ElfW(Dyn)* entry = object.dlfo_link_map->l_ld; entry->d_tag != DT_NULL; ++entry) {
      // The loader adds the base, unless the section is read-only.
      const ElfW(Addr) address = entry->d_un.d_ptr + (entry->d_un.d_ptr < base_ ? base_ : 0);
      if (entry->d_tag == DT_SYMTAB) symbols_ = reinterpret_cast<ElfW(Sym)*>(address);
      if (entry->d_tag == DT_STRTAB) names_ = reinterpret_cast<const char*>(address);
      if (entry->d_tag == DT_GNU_HASH) table_ = reinterpret_cast<const HashTable*>(address);
    }
  }

  [[nodiscard]] bool found() const { return table_ != nullptr; }
  [[nodiscard]] const char* name_of(const ElfW(Sym) & symbol) const {
    return names_ + symbol.st_name;
  }
  [[nodiscard]] ElfW(Addr) base() const { return base_; }

  /// The table lists them by bucket, and each bucket's last has the low bit of its hash set.
  [[nodiscard]] std::span<ElfW(Sym)> all() const {
    const std::span last = bucket_from(std::ranges::max(buckets()));
    return {symbols_ + table_->first_symbol, last.data() + last.size()};
  }

  /// Those that may have this name.
  [[nodiscard]] std::span<ElfW(Sym)> candidates(std::string_view name) const {
    std::uint32_t hash = 5381;
    for (const char letter : name) hash = hash * 33 + static_cast<unsigned char>(letter);
    return bucket_from(buckets()[hash % table_->buckets]);
  }

  /// Adds `more` to the protection that the symbols' pages were loaded with.
  [[nodiscard]] bool protect(int more) const {
    const auto* segments = reinterpret_cast<const ElfW(Phdr)*>(
        reinterpret_cast<const char*>(header_) + header_->e_phoff);
    for (const ElfW(Phdr) & segment : std::span(segments, header_->e_phnum)) {
      const auto pages =
          AddressRange::covering(reinterpret_cast<void*>(base_ + segment.p_vaddr), segment.p_memsz);
      if (segment.p_type != PT_LOAD || !pages.contains(symbols_)) continue;
      const int protection = PROT_READ | ((segment.p_flags & PF_W) != 0 ? PROT_WRITE : 0) |
                             ((segment.p_flags & PF_X) != 0 ? PROT_EXEC : 0);
      return libc().mprotect(pages.data(), pages.size(), protection | more) == 0;
    }
    return false;
  }

 private:
  struct HashTable {
    std::uint32_t buckets;
    std::uint32_t first_symbol;
    std::uint32_t filter_words;
    std::uint32_t filter_shift;
  };

  [[nodiscard]] std::span<const std::uint32_t> buckets() const {
    const auto* filter = reinterpret_cast<const ElfW(Addr)*>(table_ + 1);
    return {reinterpret_cast<const std::uint32_t*>(filter + table_->filter_words), table_->buckets};
  }

  [[nodiscard]] std::span<ElfW(Sym)> bucket_from(std::uint32_t first) const {
    if (first == 0) return {};
    const std::uint32_t* hashes =
        buckets().data() + table_->buckets + (first - table_->first_symbol);
    std::size_t count = 1;
    while ((hashes[count - 1] & 1) == 0) ++count;
    return {symbols_ + first, count};
  }

  const ElfW(Ehdr) * header_ = nullptr;
  ElfW(Addr) base_ = 0;
  ElfW(Sym) * symbols_ = nullptr;
  const char* names_ = nullptr;
  const HashTable* table_ = nullptr;
};

}  // namespace

void redirect_libc_symbols() {
  const ExportedSymbols stand_ins(reinterpret_cast<const void*>(&redirect_libc_symbols));
  const ExportedSymbols c_library(::gnu_get_libc_version());
  if (!stand_ins.found() || !c_library.found() || !c_library.protect(PROT_WRITE)) {
    return print_error("plug-ins that are loaded with RTLD_DEEPBIND will bypass the pager");
  }
  for (const ElfW(Sym) & stand_in : stand_ins.all()) {
    const char* name = stand_ins.name_of(stand_in);
    if (stand_in.st_shndx == SHN_UNDEF) continue;
    std::optional<ElfW(Addr)> hidden;
    for (ElfW(Sym) & symbol : c_library.candidates(name)) {
      if (ELF64_ST_TYPE(symbol.st_info) != STT_FUNC ||
          std::strcmp(c_library.name_of(symbol), name) != 0)
        continue;
      if (!hidden) hidden = reinterpret_cast<ElfW(Addr)>(Hidden(name).address);
      // A library in between will ask for the real one, and must not get its own caller.
      if (c_library.base() + symbol.st_value != *hidden) continue;
      symbol.st_value = stand_ins.base() + stand_in.st_value - c_library.base();
    }
  }
  (void)c_library.protect(0);
}

}  // namespace faultline::preload
