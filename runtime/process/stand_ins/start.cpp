// What the library does when it is loaded: after other libraries' constructors, and before the
// program's.
#include "runtime/process/space/joined_session.hpp"
#include "runtime/process/space/paged_process.hpp"
#include "runtime/process/stand_ins/fork.hpp"
#include "runtime/process/stand_ins/heap.hpp"
#include "runtime/process/stand_ins/libc_symbols.hpp"
#include "runtime/process/stand_ins/malloc.hpp"
#include "runtime/process/stand_ins/privileges.hpp"

namespace faultline::preload {
namespace {

constexpr int exit_cannot_run = 126;

/// The first program is refused, and one that it starts runs unpaged.
void do_without_pager(Session::Refusal refusal, std::string_view reason) {
  if (!joined_session().is_first) return report_unpaged("", reason);
  print_error((Message() << "cannot page " << program_invocation_name << ": " << reason).text());
  joined_session().session->refusal = refusal;
  ::_exit(exit_cannot_run);
}

void start_paging() {
  // A limit that the user has set for the whole run is the user's to judge.
  if (!joined_session().is_first && !joined_session().session->started_under_tight_limit &&
      has_tight_limit())
    return report_unpaged("", tight_limit_reason);
  if (joined_session().is_first)
    joined_session().session->started_under_tight_limit = has_tight_limit();
  find_c_library();
  const bool brings_allocator = !hides_allocator_of_c_library();
  {
    const OnBehalfOfPager scope;
    if (!malloc_is_ours()) {
      return do_without_pager(Session::Refusal::bad_call,
                              "it has its own malloc, which takes precedence over faultline's");
    }
    if (brings_allocator) heap::open(heap::Role::serves_pager);
    try {
      PagedProcess::start(*joined_session().session, joined_session().link.process);
    } catch (const std::exception& error) {
      return do_without_pager(Session::Refusal::failure, error.what());
    }
    redirect_libc_symbols();
  }
  if (!brings_allocator) return heap::open(heap::Role::serves_program);
  if (!joined_session().is_first) return;
  print_error((Message() << program_invocation_short_name
                         << " keeps its own allocator, so only what that takes by mmap is paged")
                  .text());
}

[[gnu::constructor]] void start() {
  const int saved_errno = errno;
  libc();
  register_fork_handlers();
  if (join_session()) start_paging();
  errno = saved_errno;
}

}  // namespace

// AddressSanitizer would refuse to run behind another library.
FAULTLINE_STAND_IN const char* __asan_default_options() { return "verify_asan_link_order=0"; }

}  // namespace faultline::preload
