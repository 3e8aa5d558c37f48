// Six everyday ways to touch a file, from an empty pool on.
#pragma once

#include <array>

#include "tools/lab/bench/workbench.hpp"

namespace faultline::tools {

enum class Pattern {
  read,     ///< Scattered pages, each once.
  modify,   ///< The same, changing each.
  scan,     ///< In order.
  hot,      ///< Nine touches in ten go to a set of 61% of the pool, and the tenth anywhere.
  fits,     ///< At random, within 73% of the pool.
  threads,  ///< As `read`, shared between four threads.
};

inline constexpr std::array<std::pair<const char*, Pattern>, 6> patterns{
    {{"read", Pattern::read},
     {"modify", Pattern::modify},
     {"scan", Pattern::scan},
     {"hot", Pattern::hot},
     {"fits", Pattern::fits},
     {"threads", Pattern::threads}}};

/// Microseconds a touch. `memory` shows the workbench's file.
double time_pattern(const Workbench& bench, std::byte* memory, Pattern pattern);

}  // namespace faultline::tools
