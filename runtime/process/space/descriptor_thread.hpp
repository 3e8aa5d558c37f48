#pragma once

#include <system_error>
#include <thread>
#include <type_traits>

#include "runtime/kernel/futex.hpp"

namespace faultline::preload {

/// A thread with a descriptor table of its own, which the threads that it starts share. The pager's
/// descriptors live there, where the program can neither see nor close them, so whatever uses them
/// is handed to this thread.
class DescriptorThread {
 public:
  /// Of the program's descriptors it gets only `kept`, if that is not negative, as kept_descriptor.
  /// Throws Error.
  explicit DescriptorThread(int kept = -1);
  DescriptorThread(const DescriptorThread&) = delete;
  DescriptorThread& operator=(const DescriptorThread&) = delete;
  ~DescriptorThread();

  static constexpr int kept_descriptor = 3;

  /// Runs `job` and waits for it; one caller at a time. The caller's stack may be paged, so a job
  /// that pauses the pager must capture by value. An exception ends the process.
  template <typename Job>
  auto run(Job job) {
    using Result = std::invoke_result_t<Job>;
    if constexpr (std::is_void_v<Result>) {
      hand_over([](void* given) { Job{*static_cast<Job*>(given)}(); }, &job);
    } else {
      Result result{};
      run([job, into = &result] {
        Result value = job();
        *into = std::move(value);
      });
      return result;
    }
  }

 private:
  static constexpr std::uint32_t idle = 0, busy = 1;

  void hand_over(void (*job)(void*), void* argument);
  void attend(int kept);

  Futex state_{busy};
  void (*job_)(void*) = nullptr;
  void* argument_ = nullptr;
  std::error_code refusal_;
  std::thread thread_;
};

}  // namespace faultline::preload
