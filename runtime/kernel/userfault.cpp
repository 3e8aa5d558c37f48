#include "runtime/kernel/userfault.hpp"

#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/syscall.h>

#include <algorithm>
#include <array>

#include "runtime/kernel/mapping.hpp"
#include "runtime/kernel/message.hpp"

namespace faultline {
namespace {

// Parts of the kernel's interface that older headers lack.
constexpr std::uint64_t feature_exact_address = 1 << 11;
constexpr std::uint64_t feature_poison = 1 << 14;
constexpr std::uint64_t feature_move = 1 << 16;
constexpr unsigned long device_new_request = _IO(0xAA, 0x00);
struct PoisonRequest {
  uffdio_range range;
  std::uint64_t mode;
  std::int64_t updated;
};
constexpr unsigned long poison_request = _IOWR(UFFDIO, 0x08, PoisonRequest);
struct MoveRequest {
  std::uint64_t to;
  std::uint64_t from;
  std::uint64_t length;
  std::uint64_t mode;
  std::int64_t moved;
};
constexpr unsigned long move_request = _IOWR(UFFDIO, 0x05, MoveRequest);
constexpr std::uint64_t without_waking = 1;

constexpr int open_flags = O_CLOEXEC | O_NONBLOCK;

Descriptor open_by_system_call(int flags) {
  return Descriptor(static_cast<int>(::syscall(SYS_userfaultfd, open_flags | flags)));
}

Descriptor open_with_kernel_faults(Features features) {
  Descriptor opened = open_by_system_call(0);
  if (opened || !features.newer_than_5_15) return opened;
  const Descriptor device(::open("/dev/userfaultfd", O_RDWR | O_CLOEXEC));
  return Descriptor(device ? ::ioctl(device.get(), device_new_request, open_flags) : -1);
}

Descriptor open_for_user_faults() {
  Descriptor opened = open_by_system_call(UFFD_USER_MODE_ONLY);
  if (opened) return opened;
  const std::error_code error = last_error();
  std::string remedy = "raise the limit on open files (ulimit -n)";
  if (errno == ENOSYS) {
    remedy = "it needs a kernel built with CONFIG_USERFAULTFD, and a sandbox that passes the call";
  } else if (errno == EPERM || errno == EACCES) {
    remedy =
        "a seccomp or security profile forbids it; allow the call (Docker: --security-opt "
        "seccomp=unconfined), or give this user access to /dev/userfaultfd";
  } else if (errno == EINVAL) {
    remedy = "it needs Linux 5.15 or later";
  }
  throw Error(ErrorKind::unsupported, "userfaultfd is not available (" + error.message() +
                                          "): " + remedy + ". `faultline sim` works without it");
}

/// Returns all the features that the kernel has. A descriptor allows one handshake only.
std::uint64_t shake_hands(const Descriptor& descriptor, std::uint64_t features) {
  uffdio_api api{.api = UFFD_API, .features = features};
  if (::ioctl(descriptor.get(), UFFDIO_API, &api) != 0) {
    throw_last_error(ErrorKind::unsupported, "userfaultfd refused its set-up (UFFDIO_API)");
  }
  return api.features;
}

uffdio_range range_of(std::span<std::byte> bytes) {
  return {reinterpret_cast<std::uintptr_t>(bytes.data()), bytes.size()};
}

/// After a failed call: where to split its range, or zero. One call covers one mapping, and under
/// `run` adjacent pages can lie in two.
std::size_t half_if_it_spans_mappings(std::size_t size) {
  return errno == ENOENT ? size / 2 & -system_page_size() : 0;
}

bool is_present(std::byte* page) {
  unsigned char state = 0;
  return ::mincore(page, 1, &state) == 0 && (state & 1) != 0;
}

}  // namespace

Userfault::Userfault(bool raise_sigbus, Features features, bool follow_remaps) {
  WakeGate::get();
  const auto open = [&] {
    Descriptor opened = open_with_kernel_faults(features);
    serves_system_calls_ = opened && !raise_sigbus;
    return opened ? std::move(opened) : open_for_user_faults();
  };
  const std::uint64_t offered = shake_hands(open(), 0);
  if ((offered & UFFD_FEATURE_PAGEFAULT_FLAG_WP) == 0) {
    throw Error(ErrorKind::unsupported,
                "this kernel's userfaultfd cannot write-protect pages, so dirty ones cannot be "
                "told apart: it needs Linux 5.15 on x86-64, or 6.10 on arm64");
  }
  const std::uint64_t newer =
      features.newer_than_5_15 ? offered & (feature_exact_address | feature_poison | feature_move)
                               : 0;
  exact_addresses_ = (newer & feature_exact_address) != 0;
  can_poison_ = (newer & feature_poison) != 0;
  can_take_pages_ = (newer & feature_move) != 0;
  descriptor_ = open();
  shake_hands(descriptor_, UFFD_FEATURE_PAGEFAULT_FLAG_WP | newer |
                               (follow_remaps ? UFFD_FEATURE_EVENT_REMAP : 0) |
                               (raise_sigbus ? UFFD_FEATURE_SIGBUS : UFFD_FEATURE_THREAD_ID));
}

void Userfault::watch(std::span<std::byte> range) const {
  enrol(range, UFFDIO_REGISTER_MODE_MISSING | UFFDIO_REGISTER_MODE_WP);
}

void Userfault::accept_pages_in(std::span<std::byte> range) const {
  enrol(range, UFFDIO_REGISTER_MODE_WP);
}

void Userfault::enrol(std::span<std::byte> range, std::uint64_t mode) const {
  uffdio_register request{.range = range_of(range), .mode = mode};
  if (::ioctl(descriptor(), UFFDIO_REGISTER, &request) != 0) {
    throw_last_error(ErrorKind::unsupported, "userfaultfd cannot watch a region");
  }
}

void Userfault::unwatch(std::span<std::byte> range) const {
  uffdio_range request = range_of(range);
  const std::shared_lock may_wake(WakeGate::get());
  if (::ioctl(descriptor(), UFFDIO_UNREGISTER, &request) != 0) {
    throw_last_error(ErrorKind::unsupported, "userfaultfd cannot stop watching a range");
  }
}

void Userfault::fill(std::byte* at, std::span<const std::byte> content,
                     bool writable) const noexcept {
  while (!content.empty()) {
    uffdio_copy copy{.dst = reinterpret_cast<std::uintptr_t>(at),
                     .src = reinterpret_cast<std::uintptr_t>(content.data()),
                     .len = content.size(),
                     .mode = UFFDIO_COPY_MODE_DONTWAKE | (writable ? 0 : UFFDIO_COPY_MODE_WP)};
    if (::ioctl(descriptor(), UFFDIO_COPY, &copy) == 0) break;
    if (const std::size_t half = half_if_it_spans_mappings(content.size())) {
      fill(at, content.first(half), writable);
      return fill(at + half, content.subspan(half), writable);
    }
    // EAGAIN reports a partial copy, or none while the address space is changing.
    if (errno != EAGAIN) die(Message() << "cannot map a page: " << last_error());
    if (copy.copy <= 0) continue;
    at += copy.copy;
    content = content.subspan(static_cast<std::size_t>(copy.copy));
  }
}

bool Userfault::fill_if_missing(std::byte* at, bool writable) const noexcept {
  constexpr std::size_t largest_system_page = 64 << 10;
  static std::array<std::byte, largest_system_page> zeros;
  uffdio_copy copy{.dst = reinterpret_cast<std::uintptr_t>(at),
                   .src = reinterpret_cast<std::uintptr_t>(zeros.data()),
                   .len = system_page_size(),
                   .mode = UFFDIO_COPY_MODE_DONTWAKE | (writable ? 0 : UFFDIO_COPY_MODE_WP)};
  while (::ioctl(descriptor(), UFFDIO_COPY, &copy) != 0) {
    if (errno != EAGAIN) return false;
  }
  return true;
}

void Userfault::set_writable(std::span<std::byte> range, bool writable) const noexcept {
  uffdio_writeprotect request{
      .range = range_of(range),
      .mode = writable ? UFFDIO_WRITEPROTECT_MODE_DONTWAKE : UFFDIO_WRITEPROTECT_MODE_WP};
  while (::ioctl(descriptor(), UFFDIO_WRITEPROTECT, &request) != 0) {
    if (const std::size_t half = half_if_it_spans_mappings(range.size())) {
      set_writable(range.first(half), writable);
      return set_writable(range.subspan(half), writable);
    }
    if (errno != EAGAIN) die(Message() << "cannot change a page's protection: " << last_error());
  }
}

bool Userfault::poison(std::span<std::byte> range) const noexcept {
  PoisonRequest request{.range = range_of(range), .mode = without_waking};
  return can_poison_ && ::ioctl(descriptor(), poison_request, &request) == 0;
}

void Userfault::wake(std::span<std::byte> range) const noexcept {
  uffdio_range request = range_of(range);
  const std::shared_lock may_wake(WakeGate::get());
  ::ioctl(descriptor(), UFFDIO_WAKE, &request);  // It checks only that the range is well formed.
}

// When a move meets a page that is being migrated, Linux 6.18 can make it, try it again, and report
// that the target is taken. So does mlockall take it, but with zeros. Those are put back where the
// source is missing, for another try.
bool Userfault::has_moved_unreported(std::byte* from, std::byte* to) const noexcept {
  if (std::any_of(to, to + system_page_size(), [](std::byte one) { return one != std::byte{}; }))
    return true;
  fill_if_missing(from, true);
  PageDropper::drop(to, system_page_size());
  return false;
}

Userfault::Taken Userfault::take_pages(std::span<std::byte> from, std::byte* to) const noexcept {
  Taken taken;
  while (taken.bytes < from.size() && taken.error == 0) {
    MoveRequest request{.to = reinterpret_cast<std::uintptr_t>(to + taken.bytes),
                        .from = reinterpret_cast<std::uintptr_t>(from.data() + taken.bytes),
                        .length = from.size() - taken.bytes,
                        .mode = without_waking};
    const int error = ::ioctl(descriptor(), move_request, &request) == 0 ? 0 : errno;
    if (request.moved > 0) taken.bytes += static_cast<std::size_t>(request.moved);
    if (error == 0 || error == EAGAIN) continue;
    // If the program has changed its mapping since the move, another error hides EEXIST.
    const bool is_target_taken = error == EEXIST || is_present(to + taken.bytes);
    if (is_target_taken && has_moved_unreported(from.data() + taken.bytes, to + taken.bytes)) {
      taken.bytes += system_page_size();
    } else if (error != EEXIST) {
      taken.error = error;
    }
  }
  return taken;
}

std::span<Fault> Userfault::read(std::span<Fault> into) const noexcept {
  into = into.first(std::min(into.size(), read_limit));
  const Clock::time_point noticed = Clock::now();
  std::size_t count = 0;
  // It reads on after a remap, so that a buffer with room left means that no fault waits.
  for (bool remapped = true; std::exchange(remapped, false);) {
    std::array<uffd_msg, read_limit> messages;
    const ssize_t length =
        ::read(descriptor(), messages.data(), (into.size() - count) * sizeof(uffd_msg));
    if (length < 0 && (errno == EAGAIN || errno == EINTR)) break;
    if (length < 0) die(Message() << "cannot read faults from the userfaultfd: " << last_error());
    for (const uffd_msg& message :
         std::span(messages).first(static_cast<std::size_t>(length) / sizeof(uffd_msg))) {
      if (message.event == UFFD_EVENT_PAGEFAULT) {
        const auto& details = message.arg.pagefault;
        into[count++] = {.address = reinterpret_cast<std::byte*>(details.address),
                         .write = (details.flags & UFFD_PAGEFAULT_FLAG_WRITE) != 0,
                         .thread = static_cast<pid_t>(details.feat.ptid),
                         .page_was_missing = (details.flags & UFFD_PAGEFAULT_FLAG_WP) == 0,
                         .noticed = noticed};
      } else if (--expected_remaps_ >= 0) {
        remapped = true;
      } else {
        die(Message() << "the program moved paged memory by a system call of its own making");
      }
    }
  }
  return into.first(count);
}

}  // namespace faultline
