#pragma once

#include <pthread.h>
#include <unistd.h>

#include <memory>

namespace faultline {

/// A lock of the whole process, of which a forked child gets a fresh one: a thread of its parent's
/// may have held it. `Tag` tells one such lock from another.
template <typename Mutex, typename Tag>
class PerProcess {
 public:
  /// The first call must not be on the fault path.
  static Mutex& get() noexcept {
    [[maybe_unused]] static const int once =
        (owner_ = ::getpid(), ::pthread_atfork(nullptr, nullptr, renew_in_child));
    return mutex_;
  }

  /// For a child that needs it before fork's handlers have run. Later calls do nothing.
  static void renew_in_child() noexcept {
    if (owner_ == ::getpid()) return;
    owner_ = ::getpid();
    std::construct_at(&mutex_);
  }

 private:
  static inline pid_t owner_ = 0;
  static inline constinit Mutex mutex_{};
};

}  // namespace faultline
