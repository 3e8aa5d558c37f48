#include <fcntl.h>

#include <cstdarg>

#include "runtime/process/space/joined_session.hpp"
#include "runtime/process/space/paged_process.hpp"

namespace faultline::preload {
namespace {

// O_DIRECT lets a device write into a page after the kernel has looked it up. If the pager took the
// page away meanwhile, the data would be lost. So the program's files go through the page cache.
int buffered(int flags) { return PagedProcess::pages_caller() ? flags & ~O_DIRECT : flags; }

/// With O_NONBLOCK, opening a file for writing fails until the pager has given up its lease.
template <typename Open>
int outwaiting_leases(int flags, Open open) {
  constexpr int most_tries = 1000;
  const Session* session = joined_session().session;
  const bool may_meet_lease = session != nullptr && *session->settings.files.c_str() != '\0';
  for (int tries = 1;; ++tries) {
    const int opened = open(buffered(flags));
    if (opened >= 0 || errno != EWOULDBLOCK || !may_meet_lease || tries == most_tries)
      return opened;
    ::usleep(5000);
  }
}

}  // namespace

// An argument that was not passed reads as some value, which the callee ignores in its turn.
// NOLINTBEGIN(bugprone-macro-parentheses): `name` is being declared.
#define FAULTLINE_LAST_ARGUMENT(after, name) \
  std::va_list rest;                         \
  va_start(rest, after);                     \
  const long name = va_arg(rest, long);      \
  va_end(rest)
// NOLINTEND(bugprone-macro-parentheses)

FAULTLINE_STAND_IN int open(const char* path, int flags, ...) {
  FAULTLINE_LAST_ARGUMENT(flags, mode);
  return outwaiting_leases(flags, [&](int given) { return libc().open(path, given, mode); });
}

FAULTLINE_STAND_IN int openat(int directory, const char* path, int flags, ...) {
  FAULTLINE_LAST_ARGUMENT(flags, mode);
  return outwaiting_leases(flags,
                           [&](int given) { return libc().openat(directory, path, given, mode); });
}

FAULTLINE_STAND_IN int fcntl(int descriptor, int command, ...) {
  FAULTLINE_LAST_ARGUMENT(command, argument);
  return libc().fcntl(descriptor, command,
                      command == F_SETFL ? buffered(static_cast<int>(argument)) : argument);
}

// What _FORTIFY_SOURCE and _FILE_OFFSET_BITS make of these calls.
FAULTLINE_STAND_IN int __open_2(const char* path, int flags) { return open(path, flags, 0L); }
FAULTLINE_STAND_IN int __openat_2(int directory, const char* path, int flags) {
  return openat(directory, path, flags, 0L);
}
FAULTLINE_ALIAS(open64, open);
FAULTLINE_ALIAS(openat64, openat);
FAULTLINE_ALIAS(fcntl64, fcntl);
FAULTLINE_ALIAS(__open64_2, __open_2);
FAULTLINE_ALIAS(__openat64_2, __openat_2);

}  // namespace faultline::preload
