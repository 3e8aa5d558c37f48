#pragma once

#include "tools/trial/trial.hpp"

namespace faultline::tools {

/// The misses of `min`, and no other count, in a pool of any size. It looks into the future once
/// for all sizes, and then needs no page's name, so each size costs a fraction of a simulation.
class Optimum {
 public:
  /// Throws Error where simulating `min` would.
  Optimum(const Trace& trace, std::uint64_t warmup);

  [[nodiscard]] std::uint64_t misses(std::size_t frames) const;

 private:
  std::vector<std::uint64_t> next_uses_;  // For each reference; 0 if there is none.
  std::uint64_t warmup_ = 0;
};

}  // namespace faultline::tools
