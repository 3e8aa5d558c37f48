// Some programs and allocators go through syscall() to get past stand-ins such as these.
#include <linux/futex.h>
#include <linux/sched.h>
#include <sys/mman.h>
#include <sys/shm.h>
#include <sys/syscall.h>

#include <cstdarg>

#include "runtime/process/space/paged_process.hpp"
#include "runtime/process/stand_ins/fork.hpp"
#include "runtime/process/stand_ins/kernel_pins.hpp"
#include "runtime/process/stand_ins/privileges.hpp"

namespace faultline::preload {
namespace {

bool copies_address_space(long number, const SystemCallArguments& given) {
#ifdef SYS_fork
  if (number == SYS_fork) return true;
#endif
  if (number == SYS_clone) return (given[0] & CLONE_VM) == 0 && given[1] == 0;
  if (number != SYS_clone3 || given[0] == 0) return false;
  const auto& request = *reinterpret_cast<const clone_args*>(given[0]);
  return (request.flags & CLONE_VM) == 0 && request.stack == 0;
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
  if (on_behalf_of_pager) return call();

  const auto pointer = [&](std::size_t index) { return reinterpret_cast<void*>(given[index]); };
  void* const start = pointer(0);
  const auto size = [&](std::size_t index) { return static_cast<std::size_t>(given[index]); };
  const auto word = [&](std::size_t index) { return static_cast<int>(given[index]); };
  switch (number) {
    case SYS_mmap:
      return reinterpret_cast<long>(::mmap(start, size(1), word(2), word(3), word(4), given[5]));
    case SYS_mremap:
      return reinterpret_cast<long>(::mremap(start, size(1), size(2), word(3), given[4]));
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
    case SYS_exit:  // The pager's threads would live on.
      if (PagedProcess::pages_caller() && is_last_program_thread() && ::gettid() == ::getpid()) {
        ::_exit(word(0));
      }
      return call();
    default:
      return copies_address_space(number, given) ? fork_with_pager(call) : call();
  }
}

}  // namespace faultline::preload
