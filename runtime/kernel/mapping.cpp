#include "runtime/kernel/mapping.hpp"

#include <pthread.h>
#include <sys/mman.h>
#include <sys/syscall.h>

#include <algorithm>
#include <climits>
#include <map>
#include <mutex>

#include "runtime/kernel/descriptor.hpp"
#include "runtime/kernel/message.hpp"
#include "runtime/kernel/shadow_paging.hpp"

namespace faultline {
namespace {

constexpr int private_anonymous = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
constexpr int pidfd_self_thread = -10000;  // PIDFD_SELF, newer than Debian 12's headers.

/// The ranges that a forked child does not inherit. It fences them off, or a later mmap of its own
/// could land there and answer for the region.
class WithheldRanges {
 public:
  static WithheldRanges& instance() {
    static auto* const ranges = new WithheldRanges;  // Static regions may outlive a static.
    return *ranges;
  }
  void add(std::span<std::byte> range) {
    const std::lock_guard lock(mutex_);
    sizes_[range.data()] = range.size();
  }
  void remove(std::byte* start) {
    const std::lock_guard lock(mutex_);
    sizes_.erase(start);
  }

 private:
  WithheldRanges() {
    ::pthread_atfork([] { instance().mutex_.lock(); }, [] { instance().mutex_.unlock(); },
                     [] { instance().fence_off_in_child(); });
  }
  void fence_off_in_child() {
    for (const auto& [start, size] : sizes_) {
      (void)::mmap(start, size, PROT_NONE, private_anonymous | MAP_FIXED_NOREPLACE, -1, 0);
    }
    mutex_.unlock();
  }

  std::mutex mutex_;
  std::map<std::byte*, std::size_t> sizes_;
};

class KernelMemory final : public std::pmr::memory_resource {
  void* do_allocate(std::size_t size, std::size_t /*alignment*/) override {
    void* memory = ::mmap(nullptr, size, PROT_READ | PROT_WRITE, private_anonymous, -1, 0);
    if (memory == MAP_FAILED) throw std::bad_alloc();
    return memory;
  }
  void do_deallocate(void* memory, std::size_t size, std::size_t /*alignment*/) override {
    ::munmap(memory, size);
  }
  [[nodiscard]] bool do_is_equal(const memory_resource& other) const noexcept override {
    return this == &other;
  }
};

bool drop_together(std::span<const iovec> ranges) noexcept {
  long total = 0;
  for (const iovec& range : ranges) total += static_cast<long>(range.iov_len);
  return ::syscall(SYS_process_madvise, pidfd_self_thread, ranges.data(), ranges.size(),
                   MADV_DONTNEED, 0) == total;
}

bool can_drop_together() {
  const Mapping probe(system_page_size());
  const iovec range{probe.data(), probe.size()};
  return drop_together({&range, 1});
}

}  // namespace

std::size_t system_page_size() noexcept { return static_cast<std::size_t>(::getpagesize()); }

Mapping::Mapping(std::size_t size, std::size_t alignment, bool writable) {
  if (size == 0) return;
  const std::size_t slack = alignment > system_page_size() ? alignment : 0;
  // Under mlockall(MCL_FUTURE) an accessible mapping would be filled at once, and never fault.
  void* reserved = ::mmap(nullptr, size + slack, PROT_NONE, private_anonymous, -1, 0);
  if (reserved == MAP_FAILED) {
    throw_last_error(ErrorKind::unsupported,
                     "cannot reserve " + std::to_string(size) +
                         " bytes of address space (see ulimit -v and vm.max_map_count)");
  }
  const std::size_t before = -reinterpret_cast<std::uintptr_t>(reserved) & (alignment - 1);
  std::byte* start = static_cast<std::byte*>(reserved) + before;
  if (before > 0) ::munmap(reserved, before);
  if (slack > before) ::munmap(start + size, slack - before);
  ::munlock(start, size);
  ::madvise(start, size, MADV_NOHUGEPAGE);  // Fails only where there are no huge pages.
  if (::mprotect(start, size, writable ? PROT_READ | PROT_WRITE : PROT_READ) != 0) {
    ::munmap(start, size);
    throw_last_error(ErrorKind::unsupported, "cannot map " + std::to_string(size) +
                                                 " bytes (see ulimit -d and vm.overcommit_memory)");
  }
  bytes_ = {start, size};
}

Mapping Mapping::of_everything(std::size_t limit) {
  Mapping everything;
  everything.bytes_ = {static_cast<std::byte*>(nullptr), limit};
  return everything;
}

Mapping::Mapping(Mapping&& other) noexcept { *this = std::move(other); }

Mapping& Mapping::operator=(Mapping&& other) noexcept {
  std::swap(bytes_, other.bytes_);
  std::swap(withheld_, other.withheld_);
  return *this;
}

Mapping::~Mapping() {
  if (withheld_) WithheldRanges::instance().remove(data());
  if (!bytes_.empty()) ::munmap(data(), size());
}

void Mapping::withhold_from_children() {
  if (::madvise(data(), size(), MADV_DONTFORK) != 0) {
    throw_last_error(ErrorKind::unsupported, "cannot withhold a region from forked children");
  }
  WithheldRanges::instance().add(bytes_);
  withheld_ = true;
}

void cover_with_bus_errors(std::span<std::byte> range) {
  const Descriptor empty(::memfd_create("faultline-unreadable", MFD_CLOEXEC));
  if (!empty || ::mmap(range.data(), range.size(), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_FIXED,
                       empty.get(), 0) == MAP_FAILED) {
    throw_last_error(ErrorKind::io, "cannot fail a system call on an unreadable page");
  }
}

// Until it is watched it must be inaccessible, or it would read as zeros.
void uncover(std::span<std::byte> range, bool writable, const std::function<void()>& watch) {
  const auto check = [](bool succeeded) {
    if (!succeeded) throw_last_error(ErrorKind::io, "cannot map an unreadable page again");
  };
  check(::mmap(range.data(), range.size(), PROT_NONE, private_anonymous | MAP_FIXED, -1, 0) !=
        MAP_FAILED);
  ::madvise(range.data(), range.size(), MADV_NOHUGEPAGE);
  check(::madvise(range.data(), range.size(), MADV_DONTFORK) == 0);
  watch();
  check(::mprotect(range.data(), range.size(), writable ? PROT_READ | PROT_WRITE : PROT_READ) == 0);
}

// A vectored call flushes the whole TLB. Under shadow paging that costs as much as dropping about a
// hundred pages one by one.
PageDropper::PageDropper(bool try_vectored)
    : vectored_(try_vectored && can_drop_together()),
      fewest_worth_vectoring_(under_shadow_paging() ? 128 : 8) {}

void PageDropper::drop(std::span<const iovec> ranges) const noexcept {
  while (!ranges.empty()) {
    const auto batch = ranges.first(std::min<std::size_t>(ranges.size(), IOV_MAX));
    ranges = ranges.subspan(batch.size());
    if (vectored_ && batch.size() >= fewest_worth_vectoring_ && drop_together(batch)) continue;
    for (const iovec& range : batch) drop(range.iov_base, range.iov_len);
  }
}

void PageDropper::drop(void* start, std::size_t length) noexcept {
  if (::madvise(start, length, MADV_DONTNEED) == 0) return;
  // The kernel refuses to drop locked pages, which a later mlockall makes of ours.
  if (errno == EINVAL && ::madvise(start, length, advice_dontneed_locked) == 0) return;
  // Before Linux 5.18 they must be unlocked. Left so, each would split the mapping.
  if (errno == EINVAL && ::munlock(start, length) == 0 &&
      ::madvise(start, length, MADV_DONTNEED) == 0) {
    ::mlock2(start, length, MLOCK_ONFAULT);
    return;
  }
  die(Message() << "cannot unmap an evicted page: " << last_error());
}

std::pmr::memory_resource* kernel_memory() noexcept {
  // Never destroyed: static regions still fault while other statics go.
  alignas(KernelMemory) static std::byte storage[sizeof(KernelMemory)];
  static auto* const memory = new (storage) KernelMemory;
  return memory;
}

}  // namespace faultline
