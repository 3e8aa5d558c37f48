#include "tools/trial/replay/kernel_faults.hpp"

#include <linux/perf_event.h>
#include <sys/resource.h>
#include <sys/syscall.h>

namespace faultline::tools {
namespace {

Descriptor open_page_fault_event() {
  perf_event_attr event{};
  event.type = PERF_TYPE_SOFTWARE;
  event.size = sizeof event;
  event.config = PERF_COUNT_SW_PAGE_FAULTS;
  event.exclude_kernel = 1;
  return Descriptor(
      static_cast<int>(::syscall(SYS_perf_event_open, &event, 0, -1, -1, PERF_FLAG_FD_CLOEXEC)));
}

}  // namespace

KernelFaultCounter::KernelFaultCounter()
    : perf_event_(open_page_fault_event()), at_start_(total()) {}

// getrusage leaves out faults that end in a signal, so it is only for where perf is forbidden.
std::uint64_t KernelFaultCounter::total() const {
  std::uint64_t faults = 0;
  if (perf_event_ && ::read(perf_event_.get(), &faults, sizeof faults) > 0) return faults;
  rusage usage{};
  ::getrusage(RUSAGE_THREAD, &usage);
  return static_cast<std::uint64_t>(usage.ru_minflt + usage.ru_majflt);
}

}  // namespace faultline::tools
