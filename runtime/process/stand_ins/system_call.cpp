// Some programs and allocators go through syscall() to get past stand-ins such as these.
#include <linux/futex.h>
#include <linux/sched.h>
#include <sys/mman.h>
#include <sys/shm.h>
#include <sys/syscall.h>

#include <cstdarg>
#include <cstring>

#include "runtime/process/space/paged_process.hpp"
#include "runtime/process/stand_ins/fork.hpp"
#include "runtime/process/stand_ins/kernel_pins.hpp"
#include "runtime/process/stand_ins/privileges.hpp"
#include "runtime/process/stand_ins/program_break.hpp"

namespace faultline::preload {

// glibc declares it from 2.36 on.
FAULTLINE_STAND_IN ssize_t process_madvise(int, const iovec*, std::size_t, int, unsigned) noexcept;

namespace {

constexpr long sys_mseal = 462;  // Newer than the oldest headers that are supported.

/// The clone flags of a call that copies the address space and returns in the child too.
std::optional<std::uint64_t> flags_of_fork(long number, const SystemCallArguments& given) {
#ifdef SYS_fork
  if (number == SYS_fork) return 0;
#endif
  clone_args request{.flags = CLONE_VM};
  if (number == SYS_clone) {
    request = {.flags = static_cast<std::uint64_t>(given[0]),
               .stack = static_cast<std::uint64_t>(given[1])};
  } else if (number == SYS_clone3 && given[0] != 0) {
    std::memcpy(&request, reinterpret_cast<const void*>(given[0]), CLONE_ARGS_SIZE_VER0);
  }
  if ((request.flags & CLONE_VM) != 0 || request.stack != 0) return std::nullopt;
  return request.flags;
}

/// A thread that clone started has the descriptor of the one that started it.
bool is_known_to_glibc() {
  clockid_t clock = 0;
  return ::pthread_getcpuclockid(::pthread_self(), &clock) == 0 && ~(clock >> 3) == ::gettid();
}

/// These write to their words in a way that cannot wait for a page.
bool is_writing_futex(int operation) {
  const int command = operation & FUTEX_CMD_MASK;
  return command >= FUTEX_WAKE_OP && command != FUTEX_WAIT_BITSET && command != FUTEX_WAKE_BITSET;
}

}  // namespace

FAULTLINE_STAND_IN long syscall(long number, ...) noexcept {
  std::va_list rest;
  va_start(rest, number);
  SystemCallArguments given{};
  for (long& argument : given) argument = va_arg(rest, long);
  va_end(rest);
  const auto call = [&] { return call_minding_privileges(number, given); };
  if (on_behalf_of_pager || is_relaying) return call();

  const auto pointer = [&](std::size_t index) { return reinterpret_cast<void*>(given[index]); };
  void* const start = pointer(0);
  const auto size = [&](std::size_t index) { return static_cast<std::size_t>(given[index]); };
  const auto word = [&](std::size_t index) { return static_cast<int>(given[index]); };
  switch (number) {
    case SYS_mmap:
      return reinterpret_cast<long>(::mmap(start, size(1), word(2), word(3), word(4), given[5]));
    case SYS_mremap:
      return reinterpret_cast<long>(::mremap(start, size(1), size(2), word(3), given[4]));
    case SYS_brk:
      return move_break_by_system_call(start);
    case SYS_munmap:
      return ::munmap(start, size(1));
    case SYS_mprotect:
      return ::mprotect(start, size(1), word(2));
    case SYS_madvise:
      return ::madvise(start, size(1), word(2));
    case SYS_pkey_mprotect:
      return ::pkey_mprotect(start, size(1), word(2), word(3));
    case SYS_mlock:
      return ::mlock(start, size(1));
    case SYS_mlock2:
      return ::mlock2(start, size(1), static_cast<unsigned>(given[2]));
    case SYS_mlockall:
      return ::mlockall(word(0));
    case SYS_shmat:
      return reinterpret_cast<long>(::shmat(word(0), pointer(1), word(2)));
    case SYS_process_vm_writev:
      return ::process_vm_writev(word(0), static_cast<iovec*>(pointer(1)), size(2),
                                 static_cast<iovec*>(pointer(3)), size(4), size(5));
    case SYS_io_uring_register:
      before_ring_registration(static_cast<unsigned>(given[1]), pointer(2),
                               static_cast<unsigned>(given[3]));
      return call();
    case SYS_set_tid_address:
    case SYS_set_robust_list:
      PagedProcess::stop_paging(start, number == SYS_set_robust_list ? size(1) : sizeof(pid_t));
      return call();
    case SYS_futex:
      if (const long result = call();
          result != -1 || errno != EFAULT || !is_writing_futex(word(1))) {
        return result;
      }
      for (void* futex : {start, pointer(4)}) PagedProcess::stop_paging(futex, sizeof(int));
      return call();
    case SYS_process_madvise:
      return process_madvise(word(0), static_cast<iovec*>(pointer(1)), size(2), word(3),
                             static_cast<unsigned>(given[4]));
    case sys_mseal:  // The pager could no longer unmap its pages.
      PagedProcess::stop_paging(start, size(1));
      return call();
    case SYS_exit:  // The pager's threads would live on.
      if (PagedProcess::pages_caller() && is_known_to_glibc() && count_out_program_thread())
        ::_exit(word(0));
      return call();
    default:
      const std::optional<std::uint64_t> flags = flags_of_fork(number, given);
      return flags ? fork_with_pager(*flags, call) : call();
  }
}

}  // namespace faultline::preload
