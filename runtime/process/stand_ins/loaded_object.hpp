#pragma once

#include <link.h>

#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "runtime/kernel/address_range.hpp"

namespace faultline::preload {

/// The program or one of its libraries, as the loader has laid it out in memory.
class LoadedObject {
 public:
  using Segment = ElfW(Phdr);
  using Symbol = ElfW(Sym);

  /// A place that the loader has filled in from a symbol.
  struct Reference {
    enum class Kind : std::uint8_t { table_entry, copy, other };

    Kind kind;
    void** place;
    const Symbol* symbol;
    std::string_view name;
  };

  /// In the order in which the loader looks for a symbol, so the program is the first.
  static std::vector<LoadedObject> all();
  static std::optional<LoadedObject> around(const void* address);

  [[nodiscard]] std::uintptr_t base() const { return base_; }
  [[nodiscard]] std::span<const Segment> segments() const { return segments_; }
  [[nodiscard]] AddressRange pages_of(const Segment& segment) const;
  [[nodiscard]] bool contains(const void* address) const;
  bool operator==(const LoadedObject& other) const {
    return segments_.data() == other.segments_.data();
  }

  /// Symbols are found through DT_GNU_HASH. Without that table there seem to be none.
  [[nodiscard]] bool has_symbols() const { return table_ != nullptr; }
  [[nodiscard]] std::span<Symbol> symbols() const;
  /// Those that may have this name.
  [[nodiscard]] std::span<Symbol> candidates(std::string_view name) const;
  [[nodiscard]] const char* name_of(const Symbol& symbol) const { return names_ + symbol.st_name; }
  [[nodiscard]] bool defines(std::string_view name) const;
  [[nodiscard]] std::vector<Reference> references() const;

  /// Lets the segment around an address be written, or gives it back the loader's protection.
  [[nodiscard]] bool allow_writing(const void* address, bool allowed) const;

 private:
  struct HashTable {
    std::uint32_t buckets;
    std::uint32_t first_symbol;
    std::uint32_t filter_words;
    std::uint32_t filter_shift;
  };

  explicit LoadedObject(const dl_phdr_info& object);
  void read_tables(const ElfW(Dyn) * entry);
  [[nodiscard]] std::span<const std::uint32_t> buckets() const;
  [[nodiscard]] std::span<Symbol> bucket_from(std::uint32_t first) const;

  std::uintptr_t base_;
  std::span<const Segment> segments_;
  Symbol* symbols_ = nullptr;
  const char* names_ = nullptr;
  const HashTable* table_ = nullptr;
  std::span<const ElfW(Rela)> data_relocations_;
  std::span<const ElfW(Rela)> call_relocations_;
};

}  // namespace faultline::preload
