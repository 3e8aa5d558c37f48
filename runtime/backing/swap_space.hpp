#pragma once

#include <faultline/policy.hpp>
#include <faultline/store.hpp>

#include <optional>
#include <utility>

#include "policies/base/page_map.hpp"
#include "runtime/backing/swap_slots.hpp"

namespace faultline {

/// Places the evicted pages of all anonymous and private ranges in one store. A page gets its slot
/// when it is first written, so the store is as large as the data, however sparse the regions are.
class SwapSpace {
 public:
  explicit SwapSpace(std::pmr::memory_resource* memory) : offsets_(memory) {}

  void attach(std::shared_ptr<Store> store, std::string name, std::shared_ptr<SwapSlots> slots) {
    store_ = std::move(store);
    name_ = std::move(name);
    slots_ = std::move(slots);
  }
  /// For a forked child: its parent's store is abandoned, not closed.
  void replace_store(std::shared_ptr<Store> copy) { std::construct_at(&store_, std::move(copy)); }
  void close() { store_.reset(); }
  [[nodiscard]] Store* store() const { return store_.get(); }
  [[nodiscard]] const std::string& name() const { return name_; }
  /// The byte offset of each page that has a slot.
  [[nodiscard]] const PageMap<std::uint64_t>& offsets() const { return offsets_; }

  /// The page's slot, a new one if need be; nothing if the store is full.
  std::optional<std::uint64_t> assign(PageId page) {
    if (const auto found = offsets_.find(page); found != offsets_.end()) return found->second;
    const std::optional<std::uint64_t> offset = slots_->take();
    if (offset) offsets_[page] = *offset;
    return offset;
  }

  /// Takes a page's slot away. Nobody gets it before recycle(), so the store can discard it first.
  std::optional<std::uint64_t> revoke(PageId page) {
    const auto found = offsets_.find(page);
    if (found == offsets_.end()) return std::nullopt;
    const std::uint64_t offset = found->second;
    offsets_.erase(found);
    return offset;
  }
  /// Gives a revoked slot, with its content, to a page that has none.
  void grant(PageId page, std::uint64_t offset) { offsets_.emplace(page, offset); }
  void recycle(std::uint64_t offset) { slots_->give_back(offset); }

 private:
  std::shared_ptr<Store> store_;
  std::string name_;
  std::shared_ptr<SwapSlots> slots_;
  PageMap<std::uint64_t> offsets_;
};

}  // namespace faultline
