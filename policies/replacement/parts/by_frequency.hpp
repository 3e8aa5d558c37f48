#pragma once

#include <utility>

#include "policies/replacement/parts/frame_heap.hpp"

namespace faultline {

/// Evicts the page of least score, where each reference since the load adds `Increment`; of those,
/// the least recently used.
template <int Increment>
class ByFrequency : public Policy {
 public:
  explicit ByFrequency(Pool& pool) : frames_(pool) {}

  void on_hit(Frame frame, const Reference&) override {
    frames_.update(frame, {frames_.key(frame).first + Increment, ++now_});
  }
  Frame choose_victim(const Reference*) override { return frames_.first_evictable(); }
  void on_load(Frame frame, const Reference&) override { frames_.push(frame, {0, ++now_}); }
  void on_remove(Frame frame, PageId, Removal) override { frames_.erase(frame); }

 private:
  FrameHeap<std::pair<std::int64_t, std::uint64_t>> frames_;
  std::uint64_t now_ = 0;
};

}  // namespace faultline
