// What faultline is measured against. Each returns microseconds a touch.
#pragma once

#include "tools/lab/bench/workbench.hpp"

namespace faultline::tools {

/// The least that a miss can cost: unmap the oldest page, read, map. No policy, lock or count.
/// It installs a SIGBUS handler for good.
double time_bare_in_thread(const Workbench& bench, bool modify);
/// The same steps in a handler thread that polls the userfaultfd, as the manual page shows it.
double time_textbook_handler(const Workbench& bench);
/// The kernel's own paging, with no limit on memory and readahead off.
double time_kernel_mmap(const Workbench& bench);

}  // namespace faultline::tools
