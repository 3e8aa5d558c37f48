#pragma once

#include <faultline/stats.hpp>

#include <cstddef>

namespace faultline::tools {

/// A long run's misses and their rate, if standard error is a terminal. The program writes there
/// too, so the text stands at the right edge of the cursor's line, and the cursor stays in place.
class LiveLine {
 public:
  LiveLine() = default;
  LiveLine(const LiveLine&) = delete;
  LiveLine& operator=(const LiveLine&) = delete;
  ~LiveLine() { clear(); }

  void update(const Stats& stats, double seconds);
  void clear();

 private:
  std::size_t column_ = 0;  ///< Where the text starts; zero while none is shown.
  double updated_ = 0;
  std::uint64_t misses_ = 0;
};

}  // namespace faultline::tools
