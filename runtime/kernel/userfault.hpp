#pragma once

#include <linux/userfaultfd.h>

#include <atomic>
#include <cstddef>
#include <shared_mutex>
#include <span>

#include "runtime/kernel/descriptor.hpp"
#include "runtime/kernel/fault.hpp"
#include "runtime/kernel/features.hpp"
#include "runtime/kernel/per_process.hpp"

namespace faultline {

/// What to tell a user who may not handle faults inside system calls.
inline constexpr const char* kernel_faults_remedy =
    "run `sudo sysctl vm.unprivileged_userfaultfd=1`, give this user access to /dev/userfaultfd, "
    "or hold CAP_SYS_PTRACE";

/// While this is locked, no pager of the process wakes a thread that waits at a fault.
using WakeGate = PerProcess<std::shared_mutex, struct WakeGateTag>;

/// Owns a userfaultfd. All but the constructor and watch() are safe in a signal handler.
class Userfault {
 public:
  /// With `raise_sigbus` a fault signals its thread, and nothing is queued. Throws Error with the
  /// remedy if the kernel refuses. With `follow_remaps` a range stays watched when mremap moves it,
  /// and that call returns once another thread has called read().
  Userfault(bool raise_sigbus, Features features, bool follow_remaps = false);

  [[nodiscard]] int descriptor() const { return descriptor_.get(); }
  void close() { descriptor_ = {}; }
  /// Otherwise a system call that meets an unmapped page fails with EFAULT.
  [[nodiscard]] bool serves_system_calls() const { return serves_system_calls_; }
  /// Otherwise a fault's address is rounded down to its system page.
  [[nodiscard]] bool exact_addresses() const { return exact_addresses_; }
  [[nodiscard]] bool can_poison() const { return can_poison_; }
  [[nodiscard]] bool can_take_pages() const { return can_take_pages_; }

  /// Asks for the missing-page and write-protection faults of a range.
  void watch(std::span<std::byte> range) const;
  void unwatch(std::span<std::byte> range) const;
  /// Lets take_pages() put pages in a range, which still faults as plain memory does.
  void accept_pages_in(std::span<std::byte> range) const;

  /// Maps a copy of `content`. None of these four wakes a waiting thread.
  void fill(std::byte* at, std::span<const std::byte> content, bool writable) const noexcept;
  /// Maps zeros at one system page, unless something is there, and returns whether it did.
  bool fill_if_missing(std::byte* at, bool writable) const noexcept;
  void set_writable(std::span<std::byte> range, bool writable) const noexcept;
  /// Makes accesses fail until the range is dropped or filled. Returns whether it did.
  [[nodiscard]] bool poison(std::span<std::byte> range) const noexcept;
  void wake(std::span<std::byte> range) const noexcept;

  struct Taken {
    std::size_t bytes = 0;
    int error = 0;  ///< EBUSY for a page that the kernel has pinned, or that is shared.
  };
  /// Takes pages out of their place in one step, and puts them at `to`, where none may be. Both
  /// mappings must be writable, and alike in protection and locking.
  [[nodiscard]] Taken take_pages(std::span<std::byte> from, std::byte* to) const noexcept;

  /// The faults that are waiting, as many as fit and at most `read_limit`; it does not block.
  [[nodiscard]] std::span<Fault> read(std::span<Fault> into) const noexcept;
  static constexpr std::size_t read_limit = 16;
  /// A remap that nobody expected leaves pages where the pager does not look, so read() aborts.
  void expect_remaps(int more) const noexcept { expected_remaps_ += more; }

 private:
  bool has_moved_unreported(std::byte* from, std::byte* to) const noexcept;
  void enrol(std::span<std::byte> range, std::uint64_t mode) const;

  Descriptor descriptor_;
  bool serves_system_calls_ = false;
  bool exact_addresses_ = false;
  bool can_poison_ = false;
  bool can_take_pages_ = false;
  mutable std::atomic<int> expected_remaps_ = 0;
};

}  // namespace faultline
