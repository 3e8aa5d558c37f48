#pragma once

#include <mutex>

namespace faultline {

using Lock = std::unique_lock<std::mutex>;

/// Lets go of a lock for a scope.
class Unlocked {
 public:
  explicit Unlocked(Lock& lock) : lock_(&lock) { lock.unlock(); }
  Unlocked(const Unlocked&) = delete;
  Unlocked& operator=(const Unlocked&) = delete;
  ~Unlocked() { lock_->lock(); }

 private:
  Lock* lock_;
};

}  // namespace faultline
