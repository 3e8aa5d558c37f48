#pragma once

#include <faultline/store.hpp>

#include <mutex>
#include <optional>
#include <vector>

#include "runtime/kernel/mapping.hpp"

namespace faultline {

/// Hands out the page-sized slots of one swap store, to all the pagers that use it. Threads may
/// share it, with their signals held back.
class SwapSlots {
 public:
  /// Throws Error if the store is in use by another process, or with another page size.
  static std::shared_ptr<SwapSlots> of(const std::shared_ptr<Store>& store, std::size_t page_size);
  static bool is_swap(const Store& store);

  SwapSlots(std::uint64_t store_size, std::size_t page_size)
      : store_size_(store_size), page_size_(page_size) {}

  /// A slot's byte offset; nothing if the store is full.
  std::optional<std::uint64_t> take();
  void give_back(std::uint64_t offset);

 private:
  std::uint64_t store_size_;
  std::size_t page_size_;
  std::mutex mutex_;
  std::uint64_t end_ = 0;
  std::pmr::vector<std::uint64_t> free_{kernel_memory()};
};

}  // namespace faultline
