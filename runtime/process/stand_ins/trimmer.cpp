#include "runtime/process/stand_ins/trimmer.hpp"

#include <algorithm>

#include "runtime/process/space/paged_process.hpp"
#include "runtime/process/stand_ins/heap.hpp"

namespace faultline::preload {

void Trimmer::start() noexcept {
  std::size_t size = sizeof allocated_;
  if (heap_mallctl("thread.allocatedp", &allocated_, &size, nullptr, 0) != 0 ||
      heap_mallctl("thread.deallocatedp", &freed_, &size, nullptr, 0) != 0) {
    die(Message() << "this build's jemalloc keeps no counts by thread");
  }
  const SessionSettings& settings = PagedProcess::instance()->session().settings;
  margin_ = least_margin_ = static_cast<std::int64_t>(
      std::clamp(settings.frames * settings.page_size / 16, 128_KiB, 32_MiB));
}

void Trimmer::consider_trimming() noexcept {
  const std::uint64_t evictions = PagedProcess::instance()->evictions();
  const bool has_room = evictions == evictions_at_trim_;
  const std::int64_t surplus = most_held_ - held();
  if (!has_room) margin_ = least_margin_;
  if (surplus < margin_) return;
  const std::int64_t taken_again = most_held_ - held_at_trim_;
  if (has_trimmed_ && has_room && taken_again >= least_margin_) margin_ = 2 * surplus;

  heap::purge();
  most_held_ = held_at_trim_ = held();
  evictions_at_trim_ = evictions;
  has_trimmed_ = true;
}

}  // namespace faultline::preload
