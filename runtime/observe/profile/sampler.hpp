#pragma once

#include <atomic>
#include <mutex>

#include "runtime/observe/profile/stacks.hpp"
#include "runtime/observe/profile/unwinder.hpp"

namespace faultline {

/// Takes the call stack of a thread that has missed, and hands it to a sink. It is safe on the
/// fault path, and threads may share it.
class StackSampler {
 public:
  /// Samples one miss in `every`, at random, and lets it stand for that many. Throws Error.
  StackSampler(StackSink& sink, std::uint64_t every);

  /// `context` is the thread's own, if the caller is its signal handler, and otherwise null.
  void sample(pid_t thread, const ucontext_t* context) noexcept;
  /// Neither the sink nor libunwind is in use while this is held.
  std::mutex& mutex() { return mutex_; }

 private:
  struct Module {
    const void* start;
    std::size_t name_hash;
    std::uint16_t number;
  };

  Unwinder::Walk walk_from_outside(pid_t thread);
  CodePosition position_of(std::uint64_t address);

  StackSink* sink_;
  std::uint64_t every_;
  std::atomic<std::uint64_t> misses_ = 0;

  std::mutex mutex_;
  Unwinder unwinder_;
  std::pmr::vector<Module> modules_;
  std::array<std::uint64_t, deepest_stack> addresses_{};
  std::array<CodePosition, deepest_stack + 1> positions_{};
  std::array<char, 4096> path_{};
};

}  // namespace faultline
