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
      settings.trim_margin > 0
          ? settings.trim_margin
          : std::clamp(settings.frames * settings.page_size / 16, 128_KiB, 32_MiB));
  static constinit std::atomic<std::uint64_t> threads = 0;
  thread_ = threads++;
  find_recorded_trim();
}

void Trimmer::renew_in_child() noexcept {
  recorded_trims_passed_ = 0;
  if (allocated_ != nullptr) find_recorded_trim();
}

void Trimmer::find_recorded_trim() noexcept {
  const std::span<const recording::Trim> trims = PagedProcess::instance()->recorded_trims();
  next_recorded_trim_ = UINT64_MAX;
  while (recorded_trims_passed_ < trims.size() && next_recorded_trim_ == UINT64_MAX) {
    const recording::Trim& trim = trims[recorded_trims_passed_++];
    if (trim.thread == thread_ && trim.freed_bytes > *freed_)
      next_recorded_trim_ = trim.freed_bytes;
  }
}

bool Trimmer::is_due_in_recording() noexcept {
  if (*freed_ < next_recorded_trim_) return false;
  find_recorded_trim();
  return true;
}

bool Trimmer::is_due() noexcept {
  const PagedProcess& process = *PagedProcess::instance();
  const bool has_room =
      process.evictions() == evictions_at_trim_ && process.session().settings.trim_margin == 0;
  const std::int64_t surplus = most_held_ - held();
  if (!has_room) margin_ = least_margin_;
  if (surplus < margin_) return false;
  const std::int64_t taken_again = most_held_ - held_at_trim_;
  if (has_trimmed_ && has_room && taken_again >= least_margin_) margin_ = 2 * surplus;
  return true;
}

void Trimmer::consider_trimming() noexcept {
  const PagedProcess& process = *PagedProcess::instance();
  const bool was_recorded = is_due_in_recording();
  if (!(process.follows_recording() ? was_recorded : is_due())) return;

  evictions_at_trim_ = process.evictions();
  heap::purge();
  most_held_ = held_at_trim_ = held();
  has_trimmed_ = true;
  if (process.session().settings.records) PagedProcess::record({thread_, *freed_});
}

}  // namespace faultline::preload
