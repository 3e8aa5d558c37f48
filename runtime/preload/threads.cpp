#include "runtime/preload/threads.hpp"

#include <sys/mman.h>

#include "runtime/kernel/held_thread.hpp"
#include "runtime/preload/paged_process.hpp"

namespace faultline::preload {
namespace {

struct PagerThreads {
  std::mutex mutex;  // Held while one starts, so that none is missed.
  std::array<pid_t, 512> ids{};
  std::size_t count = 0;
};
constinit PagerThreads pager_threads;

struct Launch {
  void* (*function)(void*);
  void* argument;
  Futex id{0};
};

/// Its stack comes through the stand-in for mmap, which keeps it out of the program's way.
int create_pager_thread(pthread_t* thread, void* (*function)(void*), void* argument) {
  const std::lock_guard lock(pager_threads.mutex);
  pthread_attr_t attributes;
  ::pthread_attr_init(&attributes);
  std::size_t size = 0;
  ::pthread_attr_getstacksize(&attributes, &size);
  void* stack = ::mmap(nullptr, size, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK | MAP_NORESERVE, -1, 0);
  if (stack == MAP_FAILED) return EAGAIN;
  ::mprotect(stack, system_page_size(), PROT_NONE);
  ::pthread_attr_setstack(&attributes, stack, size);

  static constinit Launch launch{};
  launch.function = function;
  launch.argument = argument;
  launch.id.store(0);
  const auto begin = [](void*) {
    const auto its_function = launch.function;
    void* const its_argument = launch.argument;
    launch.id.store_and_wake(static_cast<std::uint32_t>(::gettid()));
    return its_function(its_argument);
  };
  const int error = pager_threads.count == pager_threads.ids.size()
                        ? EAGAIN
                        : libc().pthread_create(thread, &attributes, begin, nullptr);
  ::pthread_attr_destroy(&attributes);
  if (error != 0) {
    ::munmap(stack, size);
    return error;
  }
  launch.id.wait_while(0);
  pager_threads.ids[pager_threads.count++] = static_cast<pid_t>(launch.id.load());
  return 0;
}

}  // namespace

void send_pager_threads_on(void (*errand)()) {
  const std::lock_guard lock(pager_threads.mutex);
  for (const pid_t id : std::span(pager_threads.ids).first(pager_threads.count)) {
    while (is_thread_of_this_process(id) && HeldThread(id, errand).context() == nullptr) {
      std::this_thread::yield();
    }
  }
}

void await_end_of_pager_threads() {
  const auto deadline = Clock::now() + std::chrono::seconds(1);  // A plug-in's thread may live on.
  for (const pid_t id : std::span(pager_threads.ids).first(pager_threads.count)) {
    while (is_thread_of_this_process(id) && Clock::now() < deadline) std::this_thread::yield();
  }
}

void forget_pager_threads() { std::construct_at(&pager_threads); }

FAULTLINE_STAND_IN int pthread_create(pthread_t* thread, const pthread_attr_t* attributes,
                                      void* (*function)(void*), void* argument) noexcept {
  if (on_behalf_of_pager && attributes == nullptr)
    return create_pager_thread(thread, function, argument);
  // The kernel writes to a thread's stack as it ends, when it no longer waits for a page.
  if (attributes != nullptr) {
    void* stack = nullptr;
    std::size_t size = 0;
    ::pthread_attr_getstack(attributes, &stack, &size);
    const bool is_given = reinterpret_cast<std::uintptr_t>(stack) + size != 0;
    if (is_given) PagedProcess::stop_paging(stack, size);
  }
  return libc().pthread_create(thread, attributes, function, argument);
}

// Nor does it wait for the page of a mutex that it hands on for a dead thread, or by priority.
FAULTLINE_STAND_IN int pthread_mutex_init(pthread_mutex_t* mutex,
                                          const pthread_mutexattr_t* attributes) noexcept {
  if (attributes != nullptr) {
    int robustness = PTHREAD_MUTEX_STALLED;
    int protocol = PTHREAD_PRIO_NONE;
    ::pthread_mutexattr_getrobust(attributes, &robustness);
    ::pthread_mutexattr_getprotocol(attributes, &protocol);
    if (robustness == PTHREAD_MUTEX_ROBUST || protocol == PTHREAD_PRIO_INHERIT) {
      PagedProcess::stop_paging(mutex, sizeof *mutex);
    }
  }
  return libc().pthread_mutex_init(mutex, attributes);
}

}  // namespace faultline::preload
