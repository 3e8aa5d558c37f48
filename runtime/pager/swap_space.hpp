#pragma once

#include <faultline/store.hpp>

#include <optional>
#include <utility>

#include "policies/base/page_map.hpp"

namespace faultline {

/// Places the evicted pages of all anonymous areas in one store. A page gets its slot when it is
/// first written, so the store is as large as the data, however sparse the areas are.
class SwapSpace {
 public:
  SwapSpace(std::size_t page_size, std::pmr::memory_resource* memory)
      : page_size_(page_size), offsets_(memory), free_offsets_(memory) {}

  void attach(std::shared_ptr<Store> store, std::string name, std::uint64_t size) {
    store_ = std::move(store);
    name_ = std::move(name);
    size_ = size;
  }
  /// For a forked child: its parent's store is abandoned, not closed.
  void replace_store(std::shared_ptr<Store> copy) { std::construct_at(&store_, std::move(copy)); }
  [[nodiscard]] Store* store() const { return store_.get(); }
  [[nodiscard]] const std::string& name() const { return name_; }
  /// The byte offset of each page that has a slot.
  [[nodiscard]] const PageMap<std::uint64_t>& offsets() const { return offsets_; }

  /// The page's slot, a new one if need be; nothing if the store is full.
  std::optional<std::uint64_t> assign(PageId page) {
    if (const auto found = offsets_.find(page); found != offsets_.end()) return found->second;
    if (free_offsets_.empty()) {
      if (size_ - end_ < page_size_) return std::nullopt;
      free_offsets_.push_back(std::exchange(end_, end_ + page_size_));
    }
    const std::uint64_t offset = offsets_[page] = free_offsets_.back();
    free_offsets_.pop_back();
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
  void recycle(std::uint64_t offset) { free_offsets_.push_back(offset); }

 private:
  std::size_t page_size_;
  std::shared_ptr<Store> store_;
  std::string name_;
  std::uint64_t size_ = 0;
  std::uint64_t end_ = 0;
  PageMap<std::uint64_t> offsets_;
  std::pmr::vector<std::uint64_t> free_offsets_;
};

}  // namespace faultline
