#pragma once

#include <faultline/policy.hpp>

#include <utility>

#include "policies/base/random.hpp"

namespace faultline {

/// Finds the frame of a page. A large pool's time goes on waiting for memory, so unlike a general
/// hash map this one reads one cache line to find a page and waits for none to erase it. It holds
/// only a hash and a frame: the caller, who knows each frame's page, confirms a match.
class FrameIndex {
 public:
  explicit FrameIndex(std::pmr::memory_resource* memory) : entries_(64, memory) {}

  [[nodiscard]] std::size_t size() const { return size_; }

  /// `holds(frame)` says whether the page is in that frame, which may since have been emptied.
  template <typename Holds>
  [[nodiscard]] Frame find(PageId page, Holds holds) const {
    const std::uint32_t hash = hash_of(page);
    for (std::uint32_t at = hash & mask_;; at = (at + 1) & mask_) {
      const Entry entry = entries_[at];
      if (entry.frame == no_frame || (entry.hash == hash && holds(entry.frame))) return entry.frame;
    }
  }

  /// Requires an absent page.
  void insert(PageId page, Frame frame) {
    if (++size_ > mask_ / 2 && mask_ != UINT32_MAX) [[unlikely]] {
      grow();
    }
    place({hash_of(page), frame});
  }

  /// The entry lingers until the next erasure, by when its memory has arrived.
  void erase(PageId page, Frame frame) {
    const Entry leaving{hash_of(page), frame};
    __builtin_prefetch(&entries_[leaving.hash & mask_]);
    if (lingering_.frame != no_frame) take_out(lingering_);
    lingering_ = leaving;
    --size_;
  }

 private:
  struct Entry {
    std::uint32_t hash = 0;
    Frame frame = no_frame;

    friend bool operator==(const Entry&, const Entry&) = default;
  };

  static std::uint32_t hash_of(PageId page) { return static_cast<std::uint32_t>(mix64(page)); }

  void place(Entry entry) {
    std::uint32_t at = entry.hash & mask_;
    while (entries_[at].frame != no_frame) at = (at + 1) & mask_;
    entries_[at] = entry;
  }

  /// Closes the gap with the later entries that probed past it, so there are no tombstones.
  void take_out(Entry entry) {
    std::uint32_t gap = entry.hash & mask_;
    while (entries_[gap] != entry) gap = (gap + 1) & mask_;
    for (auto at = (gap + 1) & mask_; entries_[at].frame != no_frame; at = (at + 1) & mask_) {
      if (((at - entries_[at].hash) & mask_) < ((at - gap) & mask_)) continue;
      entries_[std::exchange(gap, at)] = entries_[at];
    }
    entries_[gap] = {};
  }

  [[gnu::noinline]] void grow() {
    std::pmr::vector<Entry> others(2 * entries_.size(), entries_.get_allocator());
    entries_.swap(others);
    mask_ = static_cast<std::uint32_t>(entries_.size() - 1);
    for (const Entry entry : others) {
      if (entry.frame != no_frame) place(entry);
    }
  }

  std::pmr::vector<Entry> entries_;
  std::uint32_t mask_ = static_cast<std::uint32_t>(entries_.size() - 1);
  std::size_t size_ = 0;
  Entry lingering_;
};

}  // namespace faultline
