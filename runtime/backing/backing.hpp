#pragma once

#include "runtime/backing/mapped_store.hpp"

namespace faultline {

/// What stands behind a range of addresses: where its pages come from, and where dirty ones go.
///
///                  first read   dirty pages   after a discard
///   anonymous      zeros        swap          zeros
///   shared         the store    the store     the store's bytes
///   private_copy   the store    swap          the store's bytes
///
/// A page that is in swap is read from there. Swap follows a remap, and a forked child that pages
/// on gets a copy of it, while the store is the same for both.
class Backing {
 public:
  static Backing anonymous() { return {nullptr, nullptr, true}; }
  /// `start` is the address of the store's first byte. The store must outlive the backing.
  static Backing shared(const MappedStore& store, const std::byte* start) {
    return {&store, start, false};
  }
  static Backing private_copy(const MappedStore& store, const std::byte* start) {
    return {&store, start, true};
  }

  /// Null for zeros.
  [[nodiscard]] const MappedStore* origin() const { return origin_; }
  [[nodiscard]] std::uint64_t offset_in_origin(const std::byte* address) const {
    return reinterpret_cast<std::uintptr_t>(address) - start_;
  }
  [[nodiscard]] bool writes_to_swap() const { return writes_to_swap_; }
  /// The same bytes, at addresses that are `distance` higher.
  [[nodiscard]] Backing moved_by(std::uintptr_t distance) const {
    Backing moved = *this;
    if (origin_ != nullptr) moved.start_ += distance;
    return moved;
  }

  friend bool operator==(const Backing&, const Backing&) = default;

 private:
  Backing(const MappedStore* origin, const std::byte* start, bool writes_to_swap)
      : origin_(origin),
        start_(reinterpret_cast<std::uintptr_t>(start)),
        writes_to_swap_(writes_to_swap) {}

  const MappedStore* origin_;
  std::uintptr_t start_;
  bool writes_to_swap_;
};

}  // namespace faultline
