#include "runtime/observe/profile/stacks.hpp"

#include <algorithm>

namespace faultline {

std::uint16_t StackTable::add_module(std::string_view path) {
  const auto index = std::find(modules_.begin(), modules_.end(), path) - modules_.begin();
  if (index > UINT16_MAX) return CodePosition::unknown_code;
  if (index == std::ssize(modules_)) modules_.emplace_back(path);
  return static_cast<std::uint16_t>(index);
}

void StackTable::add_stack(std::span<const CodePosition> frames, std::uint64_t misses) {
  counts_[Counts::key_type(frames.begin(), frames.end(), counts_.get_allocator())] += misses;
}

}  // namespace faultline
