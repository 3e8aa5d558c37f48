#pragma once

#include <cstdint>
#include <vector>

#include "runtime/kernel/mapping.hpp"

namespace faultline {

/// Page-sized buffers for resident pages that are out of the page table: hidden ones, and those
/// being read or written in the background. Free buffers go back to the kernel, bar a few.
class Stash {
 public:
  using Slot = std::uint32_t;

  Stash(std::size_t page_size, std::pmr::memory_resource* memory);

  Slot acquire();
  void release(Slot slot);
  /// Stays valid until the slot is released, whatever else is acquired.
  [[nodiscard]] std::byte* data(Slot slot) const {
    return chunks_[slot / slots_per_chunk_].data() + slot % slots_per_chunk_ * page_size_;
  }

 private:
  std::size_t page_size_;
  std::size_t slots_per_chunk_;
  std::size_t most_warm_;
  std::pmr::vector<Mapping> chunks_;
  std::pmr::vector<Slot> warm_;  // Free, and still backed by memory.
  std::pmr::vector<Slot> cold_;
  Slot next_slot_ = 0;
};

}  // namespace faultline
