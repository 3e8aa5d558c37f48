#pragma once

#include <linux/time_types.h>

#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <system_error>
#include <vector>

struct io_uring;

namespace faultline {

/// Owns an io_uring. The kernel interrupts the system calls of the thread that opened it or submits
/// to it, at each completion and when it closes, so only one thread of the pager's may use it.
class Ring {
 public:
  struct Request {
    bool write = false;
    int file = -1;
    std::span<std::byte> buffer;
    std::uint64_t offset = 0;
    std::chrono::nanoseconds delay{0};  ///< Before it starts.
  };
  struct Completion {
    std::uint64_t tag;
    int result;  ///< Bytes moved, or minus an errno.
  };

  /// Null, with the reason in `error`, where io_uring is forbidden.
  static std::unique_ptr<Ring> open(unsigned depth, std::error_code& error);
  Ring(const Ring&) = delete;
  Ring& operator=(const Ring&) = delete;
  ~Ring();

  /// Readable while a completion waits.
  [[nodiscard]] int descriptor() const;
  /// `tag` is less than the depth, and no outstanding request has it.
  void prepare(const Request& request, std::uint64_t tag) noexcept;
  void submit() noexcept;
  /// It does not block.
  std::optional<Completion> take() noexcept;

 private:
  Ring(std::unique_ptr<io_uring> ring, unsigned depth);

  std::unique_ptr<io_uring> ring_;
  std::vector<__kernel_timespec> delays_;  // By tag.
};

}  // namespace faultline
