#include "runtime/process/stand_ins/fork.hpp"

#include <sched.h>

#include <cstdarg>

#include "runtime/process/space/paged_process.hpp"
#include "runtime/process/stand_ins/heap.hpp"
#include "runtime/process/stand_ins/malloc.hpp"

extern "C" void _IO_list_lock();
extern "C" void _IO_list_unlock();

namespace faultline::preload {
namespace {

// glibc's fork takes the lock of the list of streams after the handlers. Its holder may be at a
// fault, so the lock is taken while faults are still served. In the child glibc resets it.
void prepare_libc_fork() {
  if (PagedProcess::instance() != nullptr) _IO_list_lock();
  prepare_fork("");
}

void finish_libc_fork_in_parent() {
  finish_fork(false);
  if (PagedProcess::instance() != nullptr) _IO_list_unlock();
}

struct ClonedStart {
  int (*function)(void*);
  void* argument;
};

}  // namespace

void register_fork_handlers() {
  [[maybe_unused]] static const int once = libc().register_atfork(
      prepare_libc_fork, finish_libc_fork_in_parent, [] { finish_fork(true); }, nullptr);
}

std::string_view obstacle_to_bare_fork(std::uint64_t flags) {
  if ((flags & CLONE_FILES) != 0) return "it shares its parent's descriptors";
  // glibc's locks stay as other threads held them, and the pager needs those to start its threads.
  if (PagedProcess::pages_caller() && !is_last_program_thread())
    return "it was forked among threads, without glibc's handlers";
  return "";
}

void prepare_fork(std::string_view obstacle) {
  if (PagedProcess* process = PagedProcess::instance()) process->before_fork(obstacle);
  heap::before_fork();
}

void finish_fork(bool in_child) {
  heap::after_fork(in_child);
  PagedProcess* process = PagedProcess::instance();
  if (process == nullptr) return;
  const int saved_errno = errno;
  in_child ? process->after_fork_in_child() : process->after_fork_in_parent();
  if (in_child) renew_trimmer_in_child();
  errno = saved_errno;
}

FAULTLINE_STAND_IN int __register_atfork(Libc::Handler prepare, Libc::Handler parent,
                                         Libc::Handler child, void* library) {
  register_fork_handlers();
  return libc().register_atfork(prepare, parent, child, library);
}

FAULTLINE_STAND_IN pid_t _Fork() noexcept { return fork_with_pager(0, libc().bare_fork); }

FAULTLINE_STAND_IN int clone(int (*function)(void*), void* stack, int flags, void* argument,
                             ...) noexcept {
  std::va_list rest;
  va_start(rest, argument);
  void* const optional[] = {va_arg(rest, void*), va_arg(rest, void*), va_arg(rest, void*)};
  va_end(rest);
  // The kernel clears this word as the thread ends, when it no longer waits for a page.
  if ((flags & CLONE_CHILD_CLEARTID) != 0) PagedProcess::stop_paging(optional[2], sizeof(pid_t));
  if (!PagedProcess::pages_caller() || (flags & CLONE_VM) != 0 || function == nullptr ||
      stack == nullptr) {
    return libc().clone(function, stack, flags, argument, optional[0], optional[1], optional[2]);
  }
  constexpr std::size_t stack_before_pager = 32_KiB;
  PagedProcess::stop_paging(static_cast<char*>(stack) - stack_before_pager, stack_before_pager);
  ClonedStart start{function, argument};
  const auto begin = [](void* given) {
    finish_fork(true);
    const ClonedStart& wanted = *static_cast<ClonedStart*>(given);
    // glibc would end this thread alone, and leave the pager's.
    ::_exit(wanted.function(wanted.argument));
    return 0;
  };
  return fork_with_pager(static_cast<unsigned>(flags), [&] {
    return libc().clone(begin, stack, flags, &start, optional[0], optional[1], optional[2]);
  });
}

}  // namespace faultline::preload
