// What a faulting thread is doing.
#pragma once

#include <sys/types.h>
#include <ucontext.h>

#include <cstdint>
#include <optional>

namespace faultline {

struct BlockedThread {
  std::uintptr_t stack_pointer = 0;
  std::uintptr_t program_counter = 0;
  bool in_system_call = false;
  std::uint64_t call = 0;  ///< A hash of the system call's number and arguments.
  /// In a call of the write family: how many it has finished, which tells this one from the next.
  std::optional<std::uint64_t> writes_finished{};

  friend bool operator==(const BlockedThread&, const BlockedThread&) = default;
};

/// Nothing if the thread is running, or /proc does not say. It does not allocate.
std::optional<BlockedThread> probe_blocked_thread(pid_t thread, int attempts = 8) noexcept;

/// Whether the instruction has two memory operands, or one wider than a vector. True if its code
/// cannot be read. The code must not be in paged memory.
bool may_span_distant_pages(std::uintptr_t program_counter) noexcept;

/// Whether a signal's context tells the following two on this architecture.
extern const bool can_read_signal_context;
/// Equal for two faults between which the thread completed nothing.
std::uint64_t fingerprint(const ucontext_t& context) noexcept;
bool faulted_on_write(const ucontext_t& context) noexcept;

/// The core that the thread last ran on, or -1.
int last_core_of(pid_t thread) noexcept;

/// These three are false unless /proc says so.
bool blocks_signal(pid_t thread, int signal) noexcept;
bool has_signal_pending(pid_t thread, int signal) noexcept;
/// A thread that waits for a userfaultfd does; one that waits for the kernel's own paging does not.
bool sleeps_interruptibly(pid_t thread) noexcept;

/// Whether a stack is a thread's usual kind, with a guard below it and room for a signal's frame.
/// A coroutine's may have neither.
bool has_room_for_signal(std::uintptr_t stack_pointer) noexcept;

bool is_thread_of_this_process(pid_t thread) noexcept;
/// What io_uring, RDMA and their kin have pinned of this process for the long term.
std::uint64_t bytes_pinned_by_kernel() noexcept;

}  // namespace faultline
