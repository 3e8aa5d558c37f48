#include "runtime/backing/backing_table.hpp"

namespace faultline {

StoredPage BackingTable::source_of(PageId page, const std::byte* address) const {
  const Backing& backing = *backings_.find(address);
  if (backing.writes_to_swap()) {
    if (const auto slot = swap_.offsets().find(page); slot != swap_.offsets().end()) {
      return {swap_.store(), slot->second, page_size_, swap_.name()};
    }
  }
  return backing.origin() != nullptr ? in_origin(backing, address) : StoredPage{};
}

StoredPage BackingTable::destination_of(PageId page, const std::byte* address) {
  const Backing& backing = *backings_.find(address);
  if (!backing.writes_to_swap()) return in_origin(backing, address);
  const bool new_slot = !swap_.offsets().contains(page);
  const std::optional<std::uint64_t> slot = swap_.assign(page);
  if (!slot) return {.store_name = swap_.name()};
  return {swap_.store(), *slot, page_size_, swap_.name(), new_slot};
}

StoredPage BackingTable::in_origin(const Backing& backing, const std::byte* address) const {
  const MappedStore& origin = *backing.origin();
  const std::uint64_t offset = backing.offset_in_origin(address);
  const std::uint64_t length =
      std::min<std::uint64_t>(page_size_, origin.size() - std::min(offset, origin.size()));
  return {&origin.store(), offset, length, origin.name()};
}

void BackingTable::abandon(PageId page, const StoredPage& destination) {
  if (destination.new_slot) swap_.recycle(*swap_.revoke(page));
}

void BackingTable::remap(AddressRange from, AddressRange to, std::span<const PageId> pages) {
  attach(to, backings_.find(from.data())->moved_by(to.start - from.start));
  for (const PageId page : pages) {
    swap_.grant(page - from.start / page_size_ + to.start / page_size_, *swap_.revoke(page));
  }
}

}  // namespace faultline
