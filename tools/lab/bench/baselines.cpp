#include "tools/lab/bench/baselines.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/mman.h>

#include <array>
#include <atomic>
#include <csignal>
#include <thread>

#include "runtime/kernel/mapping.hpp"
#include "runtime/kernel/userfault.hpp"

namespace faultline::tools {
namespace {

/// It makes its system calls directly, so that none of the pager's own costs are in the baseline.
class BarePager {
 public:
  static constexpr std::size_t most_threads = 16;

  BarePager(const Workbench& bench, bool in_thread, bool writes_back, int file_flags = 0)
      : userfault_(in_thread, Features{}),
        file_(::open(bench.path().c_str(), O_RDWR | file_flags)),
        memory_(bench.size()),
        buffers_(most_threads * page_size),
        resident_(bench.frames()),
        writes_back_(writes_back) {
    if (!file_) throw_last_error(ErrorKind::unsupported, "cannot open the benchmark's file");
    userfault_.watch({memory_.data(), memory_.size()});
  }

  [[nodiscard]] std::byte* memory() const { return memory_.data(); }
  [[nodiscard]] const Userfault& userfault() const { return userfault_; }

  void serve(std::uintptr_t address) {
    auto* page = reinterpret_cast<std::byte*>(address & ~(page_size - 1));
    thread_local std::byte* const buffer = buffers_.data() + threads_++ % most_threads * page_size;
    std::byte* const oldest = resident_[next_++ % resident_.size()].exchange(page);
    if (oldest != nullptr) {
      if (writes_back_) check(::pwrite(file_.get(), oldest, page_size, oldest - memory()));
      check(::madvise(oldest, page_size, MADV_DONTNEED));
    }
    check(::pread(file_.get(), buffer, page_size, page - memory()));
    uffdio_copy copy{.dst = reinterpret_cast<std::uintptr_t>(page),
                     .src = reinterpret_cast<std::uintptr_t>(buffer),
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
  Mapping buffers_;
  std::vector<std::atomic<std::byte*>> resident_;
  std::atomic<std::size_t> next_ = 0;
  std::atomic<std::size_t> threads_ = 0;
  bool writes_back_;
};

// These two return the memory that they page, and go on for good.
std::byte* start_in_thread(const Workbench& bench, bool writes_back, int file_flags) {
  static BarePager pager(bench, true, writes_back, file_flags);
  struct sigaction action {};
  action.sa_flags = SA_SIGINFO;
  action.sa_sigaction = [](int, siginfo_t* info, void*) {
    pager.serve(reinterpret_cast<std::uintptr_t>(info->si_addr));
  };
  ::sigaction(SIGBUS, &action, nullptr);
  return pager.memory();
}

std::byte* start_handler_thread(const Workbench& bench, bool writes_back) {
  static BarePager pager(bench, false, writes_back);
  std::thread([] {
    pollfd readable{.fd = pager.userfault().descriptor(), .events = POLLIN};
    std::array<Fault, 1> buffer{};
    while (::poll(&readable, 1, -1) > 0) {
      for (const Fault& fault : pager.userfault().read(buffer)) {
        pager.serve(reinterpret_cast<std::uintptr_t>(fault.address));
      }
    }
  }).detach();
  return pager.memory();
}

}  // namespace

double time_bare_in_thread(const Workbench& bench, bool modify, bool direct) {
  return bench.time_scattered(start_in_thread(bench, modify, direct ? O_DIRECT : 0), bench.frames(),
                              modify);
}

double time_bare_in_threads(const Workbench& bench, std::size_t threads) {
  return bench.time_in_threads(start_in_thread(bench, false, O_DIRECT), bench.frames(), threads);
}

double time_textbook_handler(const Workbench& bench) {
  return bench.time_scattered(start_handler_thread(bench, false), bench.frames(), false);
}

double time_textbook_handler(const Workbench& bench, Pattern pattern) {
  return time_pattern(bench, start_handler_thread(bench, pattern == Pattern::modify), pattern);
}

double time_kernel_mmap(const Workbench& bench, std::size_t ahead) {
  const Descriptor file(::open(bench.path().c_str(), O_RDONLY));
  void* memory = ::mmap(nullptr, bench.size(), PROT_READ, MAP_SHARED, file.get(), 0);
  if (memory == MAP_FAILED) throw_last_error(ErrorKind::io, "cannot map the benchmark's file");
  ::madvise(memory, bench.size(), MADV_RANDOM);
  auto* const bytes = static_cast<std::byte*>(memory);
  return bench.time_with_hints(bytes, ahead, [&](std::size_t page) {
    if (ahead > 0)
      ::madvise(bytes + page * Workbench::page_size, Workbench::page_size, MADV_WILLNEED);
  });
}

}  // namespace faultline::tools
