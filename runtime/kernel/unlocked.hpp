#pragma once

namespace faultline {

/// Lets go of a lock for a scope.
template <typename Lock>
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
