#include "runtime/kernel/pager_thread.hpp"

#include <dlfcn.h>

#include <atomic>

#include "runtime/kernel/signals.hpp"

namespace faultline {
namespace {

constexpr unsigned never_reached = 1U << 30;

/// glibc calls exit when this count reaches zero, so the pager's threads are kept out of it.
std::atomic_ref<unsigned> program_threads() {
  static unsigned if_glibc_hides_it = never_reached;
  static auto* const count = static_cast<unsigned*>(::dlsym(RTLD_DEFAULT, "__nptl_nthreads"));
  return std::atomic_ref(count != nullptr ? *count : if_glibc_hides_it);
}

/// Adds one. If the count was zero, exit is running its handlers, and no thread may call it again.
void count_in(std::atomic_ref<unsigned> count) {
  if (count++ == 0) count += never_reached;
}

/// Takes one off. If the program's last thread has ended meanwhile, another that ends must call
/// exit for it. Requires ThreadStarts.
void count_out(std::atomic_ref<unsigned> count) {
  for (unsigned seen = count; seen > 1;) {
    if (count.compare_exchange_weak(seen, seen - 1)) return;
  }
  std::thread([] { const std::lock_guard counted_out(ThreadStarts::get()); }).detach();
  --count;
}

}  // namespace

std::thread start_pager_thread(const char* name, std::function<void()> work) {
  const std::atomic_ref count = program_threads();
  const SignalBlock inherited;
  const std::lock_guard alone(ThreadStarts::get());
  count_in(count);  // So that it cannot reach zero unnoticed while glibc counts the new thread.
  std::thread thread;
  try {
    thread = std::thread([name, count, work = std::move(work)] {
      on_behalf_of_pager = true;
      ::pthread_setname_np(::pthread_self(), name);
      work();
      count_in(count);  // For glibc to take off again.
    });
  } catch (...) {
    count_out(count);
    throw;
  }
  --count;
  count_out(count);
  return thread;
}

void keep_on_core(pthread_t thread, int core) noexcept {
  cpu_set_t only;
  CPU_ZERO(&only);
  CPU_SET(static_cast<unsigned>(core), &only);
  ::pthread_setaffinity_np(thread, sizeof only, &only);
}

bool is_last_program_thread() noexcept {
  const std::lock_guard settled(ThreadStarts::get());
  return program_threads() == 1;
}

bool count_out_program_thread() noexcept {
  const std::lock_guard settled(ThreadStarts::get());
  return --program_threads() == 0;
}

}  // namespace faultline
