// What /proc says of a process's mappings.
#pragma once

#include <array>
#include <optional>
#include <string_view>

#include "runtime/kernel/address_range.hpp"
#include "runtime/kernel/descriptor.hpp"

namespace faultline {

struct ListedMapping {
  AddressRange range;
  int protection = 0;
  bool is_shared = false;
  bool is_main_stack = false;
  bool follows_guard = false;  ///< An inaccessible mapping ends where it starts.
  std::uint64_t inode = 0;     ///< Zero for private anonymous memory.
};

/// What only smaps tells of a mapping.
struct MappingUsage {
  std::uint64_t resident_bytes = 0;  ///< A page that several processes map is divided among them.
  std::uint64_t anonymous_bytes = 0;
  std::array<char, 160> flags{};

  /// Takes one of the two-letter codes of VmFlags.
  [[nodiscard]] bool has_flag(std::string_view code) const {
    return std::string_view(flags.data()).find(code) != std::string_view::npos;
  }
};

/// Reads a `maps` or `smaps` file without allocating. One that cannot be opened is empty.
class MappingList {
 public:
  static constexpr std::size_t longest_name = 400;

  explicit MappingList(const char* path = "/proc/thread-self/maps") noexcept;

  std::optional<ListedMapping> next() noexcept;
  /// Of the mapping that next() gave, and valid until another call.
  [[nodiscard]] std::string_view name() const { return name_; }
  /// In smaps, it must be called once for each mapping.
  MappingUsage usage() noexcept;

 private:
  /// Empty at the end.
  std::string_view next_line() noexcept;

  Descriptor file_;
  std::array<char, 2048> buffer_;
  std::string_view unread_;
  std::array<char, longest_name> line_;
  std::string_view name_;
  std::uintptr_t end_of_guard_ = 0;
};

std::optional<ListedMapping> mapping_around(std::uintptr_t address) noexcept;

}  // namespace faultline
