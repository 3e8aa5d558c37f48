#include "runtime/process/space/paged_process.hpp"
#include "runtime/process/space/pager_threads.hpp"

namespace faultline::preload {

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
