#pragma once

#include <atomic>

#include "runtime/observe/record/recorded_future.hpp"

namespace faultline {

/// What one program of a run is to do, in one process.
struct ProcessFuture {
  Tape tape{};
  std::span<const recording::Trim> trims{};
};

/// A RecordedFuture laid out in memory that processes share. Its parts follow it there.
class SharedFuture {
 public:
  /// Those that must be free after it.
  static std::size_t bytes_for(const recording::RecordedFuture& future);
  void fill(const recording::RecordedFuture& future);

  /// The process's next part, which nobody gets again. It is empty if there is none.
  ProcessFuture take(std::uint32_t process);

 private:
  struct Part {
    std::uint64_t process;
    std::size_t start;  // Of its trims, which its tape follows.
    std::size_t trims;
    std::size_t words;
    std::atomic<bool> is_taken = false;
  };

  static std::size_t bytes_for(const recording::RecordedFuture::Part& part);
  std::byte* after() { return reinterpret_cast<std::byte*>(this + 1); }

  std::size_t parts_ = 0;
};

}  // namespace faultline
