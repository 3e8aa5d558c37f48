#pragma once

#include <sys/uio.h>

#include <cstddef>
#include <functional>
#include <memory_resource>
#include <span>
#include <vector>

namespace faultline {

/// MADV_DONTNEED_LOCKED, which is newer than the oldest headers that are supported.
inline constexpr int advice_dontneed_locked = 24;

std::size_t system_page_size() noexcept;

/// Owns a private anonymous mapping that reserves no swap and never gets huge pages.
class Mapping {
 public:
  Mapping() = default;
  /// `size` is a multiple of the system page. Throws Error.
  explicit Mapping(std::size_t size, std::size_t alignment = 1, bool writable = true);
  /// Stands for all addresses below `limit`, and so must never be destroyed.
  static Mapping of_everything(std::size_t limit);
  Mapping(Mapping&& other) noexcept;
  Mapping& operator=(Mapping&& other) noexcept;
  ~Mapping();

  [[nodiscard]] std::byte* data() const { return bytes_.data(); }
  [[nodiscard]] std::size_t size() const { return bytes_.size(); }

  /// A child loses userfaultfd's registration and would read absent pages as zeros. After this it
  /// gets an inaccessible range instead.
  void withhold_from_children();

 private:
  std::span<std::byte> bytes_;
  bool withheld_ = false;
};

/// Makes every access to an absent part of a withheld Mapping fail, as one past the end of a file
/// does, until uncover() has it watched again. Both throw Error.
void cover_with_bus_errors(std::span<std::byte> range);
void uncover(std::span<std::byte> range, bool writable, const std::function<void()>& watch);

/// Appends a range, as part of the last one if it follows that.
inline void append_joined(std::pmr::vector<iovec>& ranges, std::span<std::byte> range) {
  if (!ranges.empty() && ranges.back().iov_base == range.data() - ranges.back().iov_len) {
    ranges.back().iov_len += range.size();
  } else {
    ranges.push_back({range.data(), range.size()});
  }
}

/// Takes pages out of the page table and frees them.
class PageDropper {
 public:
  /// `try_vectored` allows one call, and one TLB flush, for many ranges (Linux 6.15).
  explicit PageDropper(bool try_vectored);

  [[nodiscard]] bool vectored() const { return vectored_; }
  void drop(std::span<const iovec> ranges) const noexcept;
  static void drop(void* start, std::size_t length) noexcept;

 private:
  bool vectored_;
  std::size_t fewest_worth_vectoring_;
};

/// Memory straight from the kernel, for the fault path, where malloc's lock may be held.
std::pmr::memory_resource* kernel_memory() noexcept;

}  // namespace faultline
