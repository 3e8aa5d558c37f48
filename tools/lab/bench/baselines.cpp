#include "tools/lab/bench/baselines.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/mman.h>

#include <array>
#include <csignal>
#include <thread>

#include "runtime/kernel/mapping.hpp"
#include "runtime/kernel/userfault.hpp"

namespace faultline::tools {
namespace {

/// It makes its system calls directly, so that none of the pager's own costs are in the baseline.
class BarePager {
 public:
  BarePager(const Workbench& bench, bool in_thread, bool writes_back)
      : userfault_(in_thread, Features{}),
        file_(::open(bench.path().c_str(), O_RDWR)),
        memory_(bench.size()),
        buffer_(page_size),
        resident_(bench.frames()),
        writes_back_(writes_back) {
    userfault_.watch({memory_.data(), memory_.size()});
  }

  [[nodiscard]] std::byte* memory() const { return memory_.data(); }
  [[nodiscard]] const Userfault& userfault() const { return userfault_; }

  void serve(std::uintptr_t address) {
    auto* page = reinterpret_cast<std::byte*>(address & ~(page_size - 1));
    std::byte*& oldest = resident_[next_++ % resident_.size()];
    if (oldest != nullptr) {
      if (writes_back_) check(::pwrite(file_.get(), oldest, page_size, oldest - memory()));
      check(::madvise(oldest, page_size, MADV_DONTNEED));
    }
    oldest = page;
    check(::pread(file_.get(), buffer_.data(), page_size, page - memory()));
    uffdio_copy copy{.dst = reinterpret_cast<std::uintptr_t>(page),
                     .src = reinterpret_cast<std::uintptr_t>(buffer_.data()),
                     .len = page_size};
    check(::ioctl(userfault_.descriptor(), UFFDIO_COPY, &copy));
  }

 private:
  static constexpr const std::size_t& page_size = Workbench::page_size;

  static void check(long result) {
    if (result < 0) std::abort();
  }

  Userfault userfault_;
  Descriptor file_;
  Mapping memory_;
  Mapping buffer_;
  std::vector<std::byte*> resident_;
  std::size_t next_ = 0;
  bool writes_back_;
};

}  // namespace

double time_bare_in_thread(const Workbench& bench, bool modify) {
  static BarePager pager(bench, true, modify);
  struct sigaction action {};
  action.sa_flags = SA_SIGINFO;
  action.sa_sigaction = [](int, siginfo_t* info, void*) {
    pager.serve(reinterpret_cast<std::uintptr_t>(info->si_addr));
  };
  ::sigaction(SIGBUS, &action, nullptr);
  return bench.time_scattered(pager.memory(), bench.frames(), modify);
}

double time_textbook_handler(const Workbench& bench) {
  static BarePager pager(bench, false, false);
  std::thread([] {
    pollfd readable{.fd = pager.userfault().descriptor(), .events = POLLIN};
    std::array<Fault, 1> buffer{};
    while (::poll(&readable, 1, -1) > 0) {
      for (const Fault& fault : pager.userfault().read(buffer)) {
        pager.serve(reinterpret_cast<std::uintptr_t>(fault.address));
      }
    }
  }).detach();
  return bench.time_scattered(pager.memory(), bench.frames(), false);
}

double time_kernel_mmap(const Workbench& bench) {
  const Descriptor file(::open(bench.path().c_str(), O_RDONLY));
  void* memory = ::mmap(nullptr, bench.size(), PROT_READ, MAP_SHARED, file.get(), 0);
  if (memory == MAP_FAILED) throw_last_error(ErrorKind::io, "cannot map the benchmark's file");
  ::madvise(memory, bench.size(), MADV_RANDOM);
  return bench.time_scattered(static_cast<std::byte*>(memory), bench.frames(), false);
}

}  // namespace faultline::tools
