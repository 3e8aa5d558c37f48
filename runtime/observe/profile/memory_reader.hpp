#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "runtime/kernel/descriptor.hpp"

namespace faultline {

/// Reads this process's memory through /proc/self/mem. A wild address or an evicted page is then a
/// failed read, where a load would crash or wait for the very pager that is asking.
class MemoryReader {
 public:
  /// Throws Error.
  MemoryReader();

  std::optional<std::uint64_t> word_at(std::uint64_t address) noexcept;
  /// Call it when memory may have changed since the last read.
  void forget() noexcept;

 private:
  static constexpr std::uint64_t block_size = 4096;
  struct Block {
    std::optional<std::uint64_t> number;
    std::array<char, block_size> bytes;
  };

  Descriptor memory_;
  std::array<Block, 8> blocks_{};
};

}  // namespace faultline
