#include "runtime/pager/pages/stash.hpp"

#include <algorithm>

namespace faultline {
namespace {

constexpr std::size_t chunk_bytes = std::size_t{32} << 20;
constexpr std::size_t warm_bytes = std::size_t{1} << 20;

}  // namespace

Stash::Stash(std::size_t page_size, std::pmr::memory_resource* memory)
    : page_size_(page_size),
      slots_per_chunk_(chunk_bytes / page_size),
      most_warm_(std::max<std::size_t>(1, warm_bytes / page_size)),
      chunks_(memory),
      warm_(memory),
      cold_(memory) {}

Stash::Slot Stash::acquire() {
  for (auto* free : {&warm_, &cold_}) {
    if (free->empty()) continue;
    const Slot slot = free->back();
    free->pop_back();
    return slot;
  }
  if (next_slot_ == chunks_.size() * slots_per_chunk_) chunks_.emplace_back(chunk_bytes);
  return next_slot_++;
}

void Stash::release(Slot slot) {
  if (warm_.size() < most_warm_) {
    warm_.push_back(slot);
    return;
  }
  PageDropper::drop(data(slot), page_size_);
  cold_.push_back(slot);
}

}  // namespace faultline
