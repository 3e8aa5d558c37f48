// What the library does when it is loaded: after other libraries' constructors, and before the
// program's. And what it does as the process ends.
#include <sys/mman.h>

#include "runtime/process/space/early_calls.hpp"
#include "runtime/process/space/joined_session.hpp"
#include "runtime/process/space/paged_process.hpp"
#include "runtime/process/stand_ins/fork.hpp"
#include "runtime/process/stand_ins/heap.hpp"
#include "runtime/process/stand_ins/libc_symbols.hpp"
#include "runtime/process/stand_ins/malloc.hpp"
#include "runtime/process/stand_ins/own_malloc.hpp"
#include "runtime/process/stand_ins/pager_libraries.hpp"
#include "runtime/process/stand_ins/privileges.hpp"
#include "runtime/process/stand_ins/repeatable_run.hpp"
#include "runtime/process/stand_ins/static_data.hpp"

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

/// The heap's tables are large and sparse, and some systems give huge pages unasked.
void keep_own_data_small() {
  const LoadedObject own = *LoadedObject::around(reinterpret_cast<void*>(&keep_own_data_small));
  for (const LoadedObject::Segment& segment : own.segments()) {
    if (segment.p_type != PT_LOAD || (segment.p_flags & PF_W) == 0) continue;
    const AddressRange pages = own.pages_of(segment);
    libc().madvise(pages.data(), pages.size(), MADV_NOHUGEPAGE);
  }
}

void start_paging() {
  // A limit that the user has set for the whole run is the user's to judge.
  if (!joined_session().is_first && !joined_session().session->started_under_tight_limit &&
      has_tight_limit())
    return report_unpaged("", tight_limit_reason);
  if (joined_session().is_first)
    joined_session().session->started_under_tight_limit = has_tight_limit();
  keep_own_data_small();
  find_c_library();
  // This may start the program's allocator, whose first mappings must not pass for the pager's.
  const bool defines_malloc = !malloc_is_ours();
  const bool brings_allocator = !hides_allocator_of_c_library() || defines_malloc;
  std::vector<LoadedObject> libraries;
  {
    const OnBehalfOfPager scope;
    if (defines_malloc && LoadedObject::all().front().defines("__sanitizer_get_allocated_size")) {
      return do_without_pager(Session::Refusal::bad_call,
                              "its own malloc is a sanitizer's, whose mappings cannot be seen");
    }
    if (brings_allocator) heap::open(heap::Role::serves_pager);
    if (defines_malloc && !divert_allocation()) {
      return do_without_pager(Session::Refusal::bad_call,
                              "it has its own malloc, and this C library cannot be kept from it");
    }
    const auto loaded_before = std::ssize(LoadedObject::all());
    try {
      PagedProcess::start(*joined_session().session, joined_session().link.process);
    } catch (const std::exception& error) {
      return do_without_pager(Session::Refusal::failure, error.what());
    }
    const std::vector<LoadedObject> loaded = LoadedObject::all();
    const std::vector<LoadedObject> plug_ins(loaded.begin() + loaded_before, loaded.end());
    if (defines_malloc && !plug_ins.empty()) divert_allocation(plug_ins);
    libraries = pager_libraries(plug_ins);
    redirect_libc_symbols();
    if (joined_session().session->settings.is_repeatable) {
      fix_hash_seeds();
      level_address_space();
    }
  }
  page_existing_memory(libraries);
  if (!brings_allocator) heap::open(heap::Role::serves_program);
}

[[gnu::constructor]] void start() {
  const int saved_errno = errno;
  libc();
  register_fork_handlers();
  if (join_session()) start_paging();
  early_calls::stop();
  errno = saved_errno;
}

[[gnu::destructor]] void finish() { report_unpaged_memory(); }

}  // namespace

FAULTLINE_STAND_IN void _exit(int status) {
  if (!on_behalf_of_pager) report_unpaged_memory();
  libc().exit_at_once(status);
  __builtin_unreachable();
}
FAULTLINE_ALIAS(_Exit, _exit);

// AddressSanitizer would refuse to run behind another library.
FAULTLINE_STAND_IN const char* __asan_default_options() { return "verify_asan_link_order=0"; }

}  // namespace faultline::preload
