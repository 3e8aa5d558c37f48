#include "runtime/observe/profile/memory_reader.hpp"

#include <fcntl.h>

#include <cstring>

namespace faultline {

MemoryReader::MemoryReader() : memory_(::open("/proc/self/mem", O_RDONLY | O_CLOEXEC)) {
  if (!memory_) throw_last_error(ErrorKind::unsupported, "a profile needs /proc/self/mem");
}

std::optional<std::uint64_t> MemoryReader::word_at(std::uint64_t address) noexcept {
  const auto read = [this](void* into, std::size_t length, std::uint64_t from) {
    return ::pread(memory_.get(), into, length, static_cast<off_t>(from)) ==
           static_cast<ssize_t>(length);
  };
  std::uint64_t word = 0;
  const std::uint64_t offset = address % block_size;
  if (offset + sizeof word > block_size) {
    return read(&word, sizeof word, address) ? std::optional(word) : std::nullopt;
  }
  const std::uint64_t number = address / block_size;
  Block& block = blocks_[number % blocks_.size()];
  if (block.number != number) {
    block.number.reset();
    if (!read(block.bytes.data(), block_size, address - offset)) return std::nullopt;
    block.number = number;
  }
  std::memcpy(&word, &block.bytes[offset], sizeof word);
  return word;
}

void MemoryReader::forget() noexcept {
  for (Block& block : blocks_) block.number.reset();
}

}  // namespace faultline
