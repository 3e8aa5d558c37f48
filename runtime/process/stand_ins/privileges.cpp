#include "runtime/process/stand_ins/privileges.hpp"

#include <linux/capability.h>
#include <linux/seccomp.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>

#include <algorithm>
#include <cstdarg>

#include "runtime/process/space/joined_session.hpp"
#include "runtime/process/space/paged_process.hpp"
#include "runtime/process/space/pager_threads.hpp"

namespace faultline::preload {
namespace {

long call_kernel(long number, const SystemCallArguments& given) {
  return libc().syscall(number, given[0], given[1], given[2], given[3], given[4], given[5]);
}

/// A child of vfork has the pager's memory, but not its threads.
bool has_pager_threads() {
  return PagedProcess::pages_caller() && joined_session().link.pid == ::getpid();
}

// Libraries probe for seccomp with calls that must fail.
bool installs_filter(long number, const SystemCallArguments& given) {
  const auto word = [&](std::size_t index) { return static_cast<int>(given[index]); };
  if (number == SYS_prctl && word(0) == PR_SET_SECCOMP) {
    return word(1) == SECCOMP_MODE_STRICT || (word(1) == SECCOMP_MODE_FILTER && given[2] != 0);
  }
  if (number != SYS_seccomp) return false;
  return word(0) == SECCOMP_SET_MODE_STRICT ? word(1) == 0
                                            : word(0) == SECCOMP_SET_MODE_FILTER && given[2] != 0;
}

// The store is a file, and the pager's threads and tables take address space.
constexpr std::array resources_of_pager{RLIMIT_FSIZE, RLIMIT_AS, RLIMIT_DATA};

bool is_too_tight(int resource, rlim_t limit) {
  return limit < 1_GiB && std::ranges::count(resources_of_pager, resource) > 0;
}

bool sets_tight_limit(long number, const SystemCallArguments& given) {
  if (number != SYS_prlimit64 || given[2] == 0 || (given[0] != 0 && given[0] != ::getpid()))
    return false;
  return is_too_tight(static_cast<int>(given[1]),
                      reinterpret_cast<const rlimit*>(given[2])->rlim_cur);
}

bool changes_credentials(long number, const SystemCallArguments& given) {
  switch (number) {
    case SYS_capset:
    case SYS_setuid:
    case SYS_setreuid:
    case SYS_setresuid:
    case SYS_setgid:
    case SYS_setregid:
    case SYS_setresgid:
      return true;
    case SYS_prctl:
      return static_cast<int>(given[0]) == PR_SET_KEEPCAPS ||
             static_cast<int>(given[0]) == PR_SET_SECUREBITS;
    default:
      return false;
  }
}

// These calls change one thread. glibc makes its setuid and setgid in all, and aborts if they fare
// differently. So the pager's threads follow the program's main thread, or its last.
void repeat_in_pager_threads(long number, const SystemCallArguments& given) {
  const PagedProcess::Turn turn;
  if (!turn) return;
  static long repeated_number;
  static SystemCallArguments repeated;
  static __user_cap_header_struct header;
  static std::array<__user_cap_data_struct, _LINUX_CAPABILITY_U32S_3> capabilities;
  repeated_number = number;
  repeated = given;
  if (number == SYS_capset) {  // The program's copy may be paged, or name its own thread.
    header = {.version = _LINUX_CAPABILITY_VERSION_3};
    repeated = {reinterpret_cast<long>(&header), reinterpret_cast<long>(capabilities.data())};
    call_kernel(SYS_capget, repeated);
  }
  send_pager_threads_on([] { call_kernel(repeated_number, repeated); });
}

}  // namespace

bool has_tight_limit() {
  return std::ranges::any_of(resources_of_pager, [](auto resource) {
    rlimit limit{};
    return ::getrlimit(resource, &limit) == 0 && is_too_tight(resource, limit.rlim_cur);
  });
}

long call_minding_privileges(long number, const SystemCallArguments& given) {
  if (!on_behalf_of_pager && installs_filter(number, given) &&
      joined_session().session != nullptr) {
    // The filter may forbid what the pager does, or kill for it.
    if (has_pager_threads()) PagedProcess::retire("it installs a seccomp filter");
    mark_as_confined();
  }
  if (sets_tight_limit(number, given) && has_pager_threads())
    PagedProcess::retire(tight_limit_reason);
  const long result = call_kernel(number, given);
  if (result == 0 && changes_credentials(number, given) && has_pager_threads() &&
      (::gettid() == ::getpid() || is_last_program_thread())) {
    repeat_in_pager_threads(number, given);
  }
  const bool needs_sole_thread =
      number == SYS_setns || (number == SYS_unshare && (given[0] & CLONE_NEWUSER) != 0);
  if (result != 0 && needs_sole_thread && (errno == EINVAL || errno == EUSERS) &&
      is_last_program_thread() && has_pager_threads()) {
    PagedProcess::retire("it enters a namespace that admits only a single thread");
    return call_kernel(number, given);
  }
  return result;
}

FAULTLINE_STAND_IN int prctl(int option, ...) noexcept {
  SystemCallArguments given{option};
  std::va_list rest;
  va_start(rest, option);
  for (long& argument : std::span(given).subspan(1, 4)) argument = va_arg(rest, long);
  va_end(rest);
  return static_cast<int>(call_minding_privileges(SYS_prctl, given));
}

FAULTLINE_STAND_IN int capset(void* header, const void* capabilities) noexcept {
  return static_cast<int>(call_minding_privileges(
      SYS_capset, {reinterpret_cast<long>(header), reinterpret_cast<long>(capabilities)}));
}

FAULTLINE_STAND_IN int prlimit(pid_t process, __rlimit_resource resource, const rlimit* wanted,
                               rlimit* old) noexcept {
  return static_cast<int>(call_minding_privileges(
      SYS_prlimit64,
      {process, resource, reinterpret_cast<long>(wanted), reinterpret_cast<long>(old)}));
}
FAULTLINE_ALIAS(prlimit64, prlimit);

FAULTLINE_STAND_IN int setrlimit(__rlimit_resource_t resource, const rlimit* wanted) noexcept {
  return prlimit(0, static_cast<__rlimit_resource>(resource), wanted, nullptr);
}
FAULTLINE_ALIAS(setrlimit64, setrlimit);

FAULTLINE_STAND_IN int unshare(int flags) noexcept {
  return static_cast<int>(call_minding_privileges(SYS_unshare, {flags}));
}

FAULTLINE_STAND_IN int setns(int descriptor, int type) noexcept {
  return static_cast<int>(call_minding_privileges(SYS_setns, {descriptor, type}));
}

}  // namespace faultline::preload
