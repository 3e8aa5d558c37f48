#include "runtime/kernel/pager_thread.hpp"

#include <dlfcn.h>

#include <atomic>

#include "runtime/kernel/signals.hpp"

namespace faultline {
namespace {

/// glibc calls exit when this count reaches zero, so the pager's threads are kept out of it.
std::atomic_ref<unsigned> program_threads() {
  static unsigned if_glibc_hides_it = 1U << 30;
  static auto* const count = static_cast<unsigned*>(::dlsym(RTLD_DEFAULT, "__nptl_nthreads"));
  return std::atomic_ref(count != nullptr ? *count : if_glibc_hides_it);
}

}  // namespace

std::thread start_pager_thread(const char* name, std::function<void()> work) {
  const std::atomic_ref count = program_threads();
  const SignalBlock inherited;
  std::thread thread([name, count, work = std::move(work)] {
    on_behalf_of_pager = true;
    ::pthread_setname_np(::pthread_self(), name);
    work();
    ++count;  // For glibc to take off again.
  });
  // If the program's last thread ended just now, another that ends must call exit for it.
  if (--count == 0) std::thread([] {}).detach();
  return thread;
}

bool is_last_program_thread() noexcept { return program_threads() == 1; }

}  // namespace faultline
