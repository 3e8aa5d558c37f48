#pragma once

#include <faultline/stats.hpp>

#include <cstdint>

namespace faultline::tools {

/// A long run's misses and their rate, if standard error is a terminal. The program writes there
/// too, so the terminal's last row is kept out of its scrolling.
class LiveLine {
 public:
  LiveLine() = default;
  LiveLine(const LiveLine&) = delete;
  LiveLine& operator=(const LiveLine&) = delete;
  ~LiveLine() { clear(); }

  void update(const Stats& stats, double seconds);
  void clear();

 private:
  double updated_ = 0;
  std::uint64_t misses_ = 0;
};

}  // namespace faultline::tools
