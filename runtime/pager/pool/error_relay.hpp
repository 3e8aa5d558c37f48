#pragma once

#include <array>
#include <condition_variable>
#include <mutex>
#include <thread>

#include "runtime/kernel/failure.hpp"

namespace faultline {

/// Reports errors from a thread of its own. A thread that faults inside a system call may hold the
/// very pipe, terminal or file that a report goes to, and only gets on once its fault is over. So
/// a caller waits for its report only a little, and then it follows when it can.
class ErrorRelay {
 public:
  /// Throws Error.
  explicit ErrorRelay(ErrorReporter report);
  ErrorRelay(const ErrorRelay&) = delete;
  ErrorRelay& operator=(const ErrorRelay&) = delete;
  /// Waits for all reports.
  ~ErrorRelay();

  /// Safe on the fault path. While too many reports wait, further ones are dropped.
  void report(ErrorKind kind, std::string_view text) noexcept;

 private:
  void deliver();

  ErrorReporter report_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::array<Failure, 32> waiting_{};
  std::uint64_t taken_ = 0;
  std::uint64_t delivered_ = 0;
  bool stopping_ = false;
  std::thread thread_;
};

}  // namespace faultline
