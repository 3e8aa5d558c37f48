#include "tools/trial/sim/optimum.hpp"

#include <algorithm>
#include <bit>

#include "tools/trial/setup.hpp"
#include "tools/trial/warmup.hpp"

namespace faultline::tools {
namespace {

/// A bitmap of times. Each level above it has a bit for each word below that is not zero.
class TimeSet {
 public:
  explicit TimeSet(std::size_t times) {
    do {
      times = times / 64 + 1;
      levels_.emplace_back(times);
    } while (times > 1);
  }

  [[nodiscard]] bool contains(std::uint64_t time) const {
    return (levels_.front()[time / 64] & bit_of(time)) != 0;
  }

  void insert(std::uint64_t time) {
    for (std::vector<std::uint64_t>& level : levels_) {
      level[time / 64] |= bit_of(time);
      time /= 64;
    }
  }

  /// Requires a set that is not empty.
  void erase_latest() {
    std::uint64_t time = 0;
    for (auto level = levels_.rbegin(); level != levels_.rend(); ++level) {
      time = time * 64 + 63 - static_cast<std::uint64_t>(std::countl_zero((*level)[time]));
    }
    for (std::vector<std::uint64_t>& level : levels_) {
      level[time / 64] &= ~bit_of(time);
      time /= 64;
      if (level[time] != 0) break;
    }
  }

 private:
  static std::uint64_t bit_of(std::uint64_t time) { return std::uint64_t{1} << time % 64; }

  std::vector<std::vector<std::uint64_t>> levels_;
};

}  // namespace

Optimum::Optimum(const Trace& trace, std::uint64_t warmup) {
  const auto nothing = [](auto&&...) {};
  if (warmup > 0) warmup_ = walk_with_warmup(trace, warmup, nothing, nothing, nothing).warmup;
  const Trial trial{.policy = "min"};
  next_uses_ = future_for(LifetimeTrace(trace), trial);
  blaming_offline_policy(trace, trial, [&] {
    PageMap<std::uint64_t> later;
    for (std::size_t time = next_uses_.size(); time-- > 0;) {
      next_uses_[time] = std::exchange(later[next_uses_[time]], time);
    }
  });
}

// The pool is the next uses of its pages. A page without one is as good as a free frame.
std::uint64_t Optimum::misses(std::size_t frames) const {
  TimeSet awaited(next_uses_.size());  // Past times stay, since they are never the latest.
  std::size_t held = 0;
  std::uint64_t misses = 0;
  for (std::size_t time = 0; time < next_uses_.size(); ++time) {
    if (time == warmup_) misses = 0;
    if (!awaited.contains(time)) {
      ++misses;
      if (held == frames) awaited.erase_latest();
      held = std::min(held + 1, frames);
    }
    if (next_uses_[time] == 0) {
      --held;
    } else {
      awaited.insert(next_uses_[time]);
    }
  }
  return misses;
}

}  // namespace faultline::tools
