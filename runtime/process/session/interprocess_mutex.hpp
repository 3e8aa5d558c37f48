#pragma once

#include <pthread.h>

#include <cerrno>

namespace faultline {

/// A mutex in shared memory, which the kernel frees if its holder dies.
class InterprocessMutex {
 public:
  InterprocessMutex() {
    pthread_mutexattr_t attributes;
    ::pthread_mutexattr_init(&attributes);
    ::pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
    ::pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
    ::pthread_mutex_init(&mutex_, &attributes);
    ::pthread_mutexattr_destroy(&attributes);
  }

  void lock() noexcept { acquired(::pthread_mutex_lock(&mutex_)); }
  void unlock() noexcept { ::pthread_mutex_unlock(&mutex_); }
  /// Whether a living thread holds it.
  bool is_held() noexcept {
    if (!acquired(::pthread_mutex_trylock(&mutex_))) return true;
    unlock();
    return false;
  }

 private:
  bool acquired(int result) noexcept {
    if (result == EOWNERDEAD) ::pthread_mutex_consistent(&mutex_);
    return result != EBUSY;
  }

  pthread_mutex_t mutex_;
};

}  // namespace faultline
