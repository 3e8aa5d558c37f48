#pragma once

#include "runtime/backing/backing.hpp"
#include "runtime/backing/swap_space.hpp"
#include "runtime/kernel/address_range.hpp"

namespace faultline {

/// A page's bytes in a store.
struct StoredPage {
  Store* store = nullptr;  ///< Null for zeros, or if there is no room.
  std::uint64_t offset = 0;
  std::size_t length = 0;  ///< Less than a page at a ragged end.
  std::string_view store_name{};
  bool new_slot = false;  ///< It is in swap, and has never been written.
};

/// The backing of each address that a pager serves, and the swap space that they share.
class BackingTable {
 public:
  BackingTable(std::size_t page_size, std::pmr::memory_resource* memory)
      : page_size_(page_size), backings_(memory), swap_(memory) {}

  void attach(AddressRange range, const Backing& backing) { backings_.add(range, backing); }
  /// Its pages keep their slots in swap.
  void detach(AddressRange range) { backings_.remove(range); }
  [[nodiscard]] bool backs(const std::byte* address) const {
    return backings_.find(address) != nullptr;
  }

  /// These three require an address that is backed.
  [[nodiscard]] bool is_anonymous(const std::byte* address) const {
    return backings_.find(address)->origin() == nullptr;
  }
  [[nodiscard]] StoredPage source_of(PageId page, const std::byte* address) const;
  StoredPage destination_of(PageId page, const std::byte* address);
  /// For a destination that was not written after all.
  void abandon(PageId page, const StoredPage& destination);

  /// Has `to` show what `from` does, which has one backing, and may be shorter. `pages` are those
  /// of `from` that are in swap, and page ids must go by address. `from` is left as if discarded.
  void remap(AddressRange from, AddressRange to, std::span<const PageId> pages);

  SwapSpace& swap() { return swap_; }

 private:
  [[nodiscard]] StoredPage in_origin(const Backing& backing, const std::byte* address) const;

  std::size_t page_size_;
  AddressMap<Backing> backings_;
  SwapSpace swap_;
};

}  // namespace faultline
