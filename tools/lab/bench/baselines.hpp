// What faultline is measured against. Each returns microseconds a touch.
#pragma once

#include "tools/lab/bench/patterns.hpp"

namespace faultline::tools {

/// The least that a miss can cost: unmap the oldest page, read, map. No policy, lock or count.
/// It installs a SIGBUS handler for good.
double time_bare_in_thread(const Workbench& bench, bool modify, bool direct = false);
/// The same in several threads at once, on O_DIRECT.
double time_bare_in_threads(const Workbench& bench, std::size_t threads);
/// The same steps in a handler thread that polls the userfaultfd, as the manual page shows it.
double time_textbook_handler(const Workbench& bench);
double time_textbook_handler(const Workbench& bench, Pattern pattern);
/// The kernel's own paging, with no limit on memory and readahead off. If `ahead` is not zero,
/// MADV_WILLNEED tells it of each page that many touches early.
double time_kernel_mmap(const Workbench& bench, std::size_t ahead = 0);

}  // namespace faultline::tools
