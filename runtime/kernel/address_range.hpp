#pragma once

#include <algorithm>
#include <cstdint>
#include <map>
#include <variant>

#include "runtime/kernel/mapping.hpp"

namespace faultline {

/// The addresses from `start` up to `end`.
struct AddressRange {
  /// The kernel maps nothing above this unless it is asked to.
  static constexpr std::uintptr_t limit = std::uintptr_t{1} << 48;

  std::uintptr_t start = 0;
  std::uintptr_t end = 0;

  /// The system pages that some bytes touch, as far as the limit.
  static AddressRange covering(const void* first, std::size_t length) {
    const std::uintptr_t start = std::min(reinterpret_cast<std::uintptr_t>(first), limit);
    if (length == 0) return {start, start};
    return AddressRange{start, start + std::min(length, limit - start)}.outward(system_page_size());
  }
  /// Whether munmap and its kin could accept it.
  static bool is_valid(const void* first, std::size_t length) {
    const auto start = reinterpret_cast<std::uintptr_t>(first);
    return start % system_page_size() == 0 && start < limit && length > 0 &&
           length <= limit - start;
  }

  static constexpr AddressRange everything() { return {0, limit}; }

  [[nodiscard]] std::byte* data() const { return reinterpret_cast<std::byte*>(start); }
  [[nodiscard]] std::size_t size() const { return end - start; }
  [[nodiscard]] std::span<std::byte> bytes() const { return {data(), size()}; }
  [[nodiscard]] bool contains(const void* address) const {
    return reinterpret_cast<std::uintptr_t>(address) - start < size();
  }
  /// The addresses that are in both; empty if there are none.
  [[nodiscard]] AddressRange within(AddressRange other) const {
    const std::uintptr_t first = std::max(start, other.start);
    return {first, std::max(first, std::min(end, other.end))};
  }
  [[nodiscard]] AddressRange outward(std::size_t page_size) const {
    return {start & -page_size, (end + page_size - 1) & -page_size};
  }
  [[nodiscard]] AddressRange inward(std::size_t page_size) const {
    const std::uintptr_t first = (start + page_size - 1) & -page_size;
    return {first, std::max(first, end & -page_size)};
  }
};

/// Gives values to ranges of addresses, and keeps neighbours with equal values as one range.
template <typename Value>
class AddressMap {
 public:
  explicit AddressMap(std::pmr::memory_resource* memory) : by_end_(memory) {}

  void add(AddressRange range, const Value& value = {}) {
    if (range.size() == 0) return;
    remove(range);
    if (const auto below = by_end_.find(range.start);
        below != by_end_.end() && below->second.value == value) {
      range.start = below->second.start;
      by_end_.erase(below);
    }
    const auto above = by_end_.upper_bound(range.end);
    if (above != by_end_.end() && above->second.start == range.end &&
        above->second.value == value) {
      above->second.start = range.start;
    } else {
      by_end_.emplace_hint(above, range.end, Entry{range.start, value});
    }
  }

  void remove(AddressRange range) {
    if (range.size() == 0) return;
    auto cut = by_end_.upper_bound(range.start);
    while (cut != by_end_.end() && cut->second.start < range.end) {
      if (cut->second.start < range.start) by_end_.emplace(range.start, cut->second);
      if (cut->first > range.end) {
        cut->second.start = range.end;
        return;
      }
      cut = by_end_.erase(cut);
    }
  }

  /// The lowest part of `range` that has one value; empty if none has any.
  [[nodiscard]] AddressRange first_within(AddressRange range) const {
    const auto found = by_end_.upper_bound(range.start);
    if (found == by_end_.end() || found->second.start >= range.end) return {};
    return {std::max(range.start, found->second.start), std::min(range.end, found->first)};
  }

  /// Visits those parts in order. `visit` may change the map.
  template <typename Visit>
  void for_each_within(AddressRange range, Visit visit) const {
    for (AddressRange part; range.size() > 0 && (part = first_within(range)).size() > 0;
         range.start = part.end)
      visit(part);
  }

  /// Null if the address has no value.
  [[nodiscard]] const Value* find(const void* address) const {
    const auto at = reinterpret_cast<std::uintptr_t>(address);
    const auto found = by_end_.upper_bound(at);
    return found != by_end_.end() && found->second.start <= at ? &found->second.value : nullptr;
  }

 private:
  struct Entry {
    std::uintptr_t start;
    Value value;
  };

  std::pmr::map<std::uintptr_t, Entry> by_end_;
};

using AddressSet = AddressMap<std::monostate>;

}  // namespace faultline
