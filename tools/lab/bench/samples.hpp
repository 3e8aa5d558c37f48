// One measurement of faultline each. Times are microseconds a touch unless they say otherwise, and
// each throws Error if the pager did not count the misses that the figure is divided by.
#pragma once

#include <faultline/queue.hpp>

#include "tools/lab/bench/patterns.hpp"

namespace faultline::tools {

struct MissSetting {
  Delivery delivery = Delivery::signal;
  bool direct = false;
  bool modify = false;
  std::size_t frames_factor = 1;
};

double time_misses(const Workbench& bench, MissSetting setting);
/// In a region `factor` times as large as the file; `spread` scatters the pages over all of it.
double time_stretched(const Workbench& bench, std::size_t factor, bool spread);
double time_scan(const Workbench& bench, const std::string& prefetch);
double time_queue(const Workbench& bench, const QueueOptions& options, bool default_pager);
/// These two use a pager with default options; the others use `fifo` and `signal`.
double time_defaults(const Workbench& bench, Pattern pattern);
double time_hints(const Workbench& bench, std::size_t ahead);
double time_threads(const Workbench& bench, std::size_t threads);
/// Nanoseconds for a read of a random word, in paged memory that is all mapped or in plain memory.
double time_resident(const Workbench& bench, bool paged);
/// Milliseconds from starting a program, its output discarded, to its successful end.
double time_program(std::vector<std::string> words);
/// The bytes of memory that each frame of an `lru` pool costs beyond its page.
double bookkeeping_bytes(const Workbench& bench);

}  // namespace faultline::tools
