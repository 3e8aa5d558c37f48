// Memory that the kernel writes to without going through the page table.
#include <liburing.h>
#include <linux/capability.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <sys/wait.h>

#include <cstring>
#include <thread>

#include "runtime/kernel/userfault.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/child.hpp"
#include "tests/support/paths.hpp"
#include "tests/support/regions.hpp"

namespace faultline::test {
namespace {

bool kernel_tells_of_pins() { return Userfault(false, Features::allowed()).can_take_pages(); }

// The old kernels show everybody's pins in /proc. Linux 7.3 leaves out those of a process that may
// lock any amount of memory.
void pretend_old_kernel() {
  ::setenv("FAULTLINE_WITHOUT", "newer-kernel", 1);
  __user_cap_header_struct header{.version = _LINUX_CAPABILITY_VERSION_3, .pid = 0};
  std::array<__user_cap_data_struct, 2> sets{};
  expect(::syscall(SYS_capget, &header, sets.data()) == 0, "reading the capabilities");
  sets[0].effective &= ~(1U << CAP_IPC_LOCK);
  expect(::syscall(SYS_capset, &header, sets.data()) == 0, "dropping a capability");
}

void push_out(const Region& region, std::size_t first_page) {
  for (std::size_t page = first_page; page < region.size() / page_bytes; ++page) load(region, page);
}

bool starts_with(const Region& region, const std::string& bytes) {
  return std::memcmp(region.data(), bytes.data(), bytes.size()) == 0;
}

/// The start of a region as one of io_uring's registered buffers.
class RegisteredBuffer {
 public:
  RegisteredBuffer(const Region& region, std::size_t size) : buffer_{region.data(), size} {
    expect(::io_uring_queue_init(1, &ring_, 0) == 0, "io_uring");
    expect(::io_uring_register_buffers(&ring_, &buffer_, 1) == 0, "registering");
  }
  RegisteredBuffer(const RegisteredBuffer&) = delete;
  RegisteredBuffer& operator=(const RegisteredBuffer&) = delete;
  ~RegisteredBuffer() {
    ::io_uring_unregister_buffers(&ring_);
    ::io_uring_queue_exit(&ring_);
  }

  void receive(const std::string& bytes) {
    const Descriptor file(::memfd_create("source", 0));
    expect(!write_all(file, bytes), "writing");
    ::io_uring_prep_read_fixed(::io_uring_get_sqe(&ring_), file.get(), buffer_.iov_base,
                               static_cast<unsigned>(bytes.size()), 0, 0);
    io_uring_cqe* done = nullptr;
    expect(::io_uring_submit(&ring_) == 1 && ::io_uring_wait_cqe(&ring_, &done) == 0 &&
               done->res == std::ssize(bytes),
           "reading");
    ::io_uring_cqe_seen(&ring_, done);
  }

 private:
  iovec buffer_;
  io_uring ring_{};
};

}  // namespace

TEST_CASE("a registered buffer keeps what is read into it, or the user is warned") {
  const char* track = GENERATE("none", "window", "adaptive");
  const std::size_t page_size = GENERATE(1U, 4U) * page_bytes;
  const bool old_kernel = GENERATE(false, true);
  const Outcome outcome = in_child([&] {
    if (old_kernel) pretend_old_kernel();
    const auto store = std::make_shared<FaultyStore>(512 * page_bytes);
    Pager pager({.frames = 8, .page_size = page_size, .policy = "fifo", .track = track});
    Region region = pager.map_store(store);
    if (!kernel_tells_of_pins()) {
      word_of(region, 0) = 1;  // Linux 6.1 refuses to register a page that is absent.
      const RegisteredBuffer buffer(region, page_bytes);
      std::this_thread::sleep_for(std::chrono::milliseconds(2));
      return push_out(region, 48);
    }
    const std::string bytes(41 * page_bytes, 'r');
    {
      RegisteredBuffer buffer(region, bytes.size());
      push_out(region, 48);
      region.flush();
      buffer.receive(bytes);
      expect(starts_with(region, bytes), "the program sees the bytes");
    }
    push_out(region, 48);
    expect(pages_in_core(region) * page_bytes <= 8 * page_size, "the pages leave once they may");
    expect(store->bytes.starts_with(bytes), "the store has the bytes");
    expect(pager.stats().widenings > 0, "it is counted");
  });
  CAPTURE(track, page_size, old_kernel, outcome.err);
  CHECK(outcome.status == 0);
  CHECK((outcome.err.find("needs Region::pin") != std::string::npos) ==
        (old_kernel || !kernel_tells_of_pins()));
}

TEST_CASE("a pin makes a registered buffer safe on any kernel, without a warning") {
  const Outcome outcome = in_child([] {
    pretend_old_kernel();
    Region region = Pager({.frames = 8}).map_anonymous(256 * page_bytes);
    const std::string bytes(4 * page_bytes, 'p');
    const Pin pin = region.pin(0, bytes.size());
    RegisteredBuffer buffer(region, bytes.size());
    push_out(region, 4);
    buffer.receive(bytes);
    expect(starts_with(region, bytes), "the program sees the bytes");
  });
  CHECK(outcome.err.empty());
  CHECK(outcome.status == 0);
}

TEST_CASE(
    "another process's writes arrive in a region larger than the pool, or the user is warned") {
  const Outcome outcome = in_child([] {
    const Region region = Pager({.frames = 16}).map_anonymous(256 * page_bytes);
    std::string bytes = patterned(region.size());
    const pid_t target = ::getpid();
    const pid_t writer = ::fork();
    if (writer == 0) {
      const iovec from{bytes.data(), bytes.size()};
      const iovec to{region.data(), region.size()};
      std::_Exit(::process_vm_writev(target, &from, 1, &to, 1, 0) == std::ssize(bytes) ? 0 : 1);
    }
    int status = -1;
    expect(::waitpid(writer, &status, 0) == writer && status == 0, "all is written");
    expect(!kernel_tells_of_pins() || starts_with(region, bytes), "all has arrived");
  });
  CAPTURE(outcome.err);
  CHECK(outcome.status == 0);
  CHECK((outcome.err.find("another process") != std::string::npos) == !kernel_tells_of_pins());
}

TEST_CASE("evictions go on after mlockall, and split no mapping", "[memory]") {
  const int flags = GENERATE(MCL_CURRENT | MCL_ONFAULT, MCL_CURRENT | MCL_FUTURE);
  const Outcome outcome = in_child([&] {
    constexpr std::size_t pages = 2000;
    Pager pager({.frames = 16, .policy = "fifo"});
    const Region region = pager.map_anonymous(pages * page_bytes);
    for (std::size_t page = 0; page < 32; ++page) word_of(region, page) = 0;
    expect(::mlockall(flags) == 0, "mlockall");
    for (std::size_t page = 0; page < pages; page += 2) word_of(region, page) = page;
    for (std::size_t page = 0; page < pages; page += 2) expect(load(region, page) == page, "bytes");
    expect(pages_in_core(region) <= 16, "the pool's bound");
    expect(std::ranges::count(read_file("/proc/self/maps"), '\n') < 500, "few mappings");
  });
  CAPTURE(outcome.err);
  CHECK(outcome.status == 0);
}

}  // namespace faultline::test
