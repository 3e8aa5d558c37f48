// Where absent pages live.
#pragma once

#include <faultline/export.h>

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <span>
#include <string>
#include <system_error>

namespace faultline {

/// A fixed-size array of bytes. Several threads call read and write at once, for different ranges,
/// possibly inside a signal handler: they must not touch paged memory, nor take a lock that a
/// faulting thread may hold, such as malloc's.
class FAULTLINE_API Store {
 public:
  Store() = default;
  Store(const Store&) = delete;
  Store& operator=(const Store&) = delete;
  virtual ~Store() = default;

  /// How messages name the store. Asked once, when it is mapped, as is the size.
  [[nodiscard]] virtual std::string name() const = 0;
  [[nodiscard]] virtual std::uint64_t size() const = 0;
  /// These move all of the bytes or fail. The range lies within the size, and starts at a multiple
  /// of the page size.
  virtual std::error_code read(std::uint64_t offset, std::span<std::byte> into) noexcept = 0;
  virtual std::error_code write(std::uint64_t offset, std::span<const std::byte> from) noexcept = 0;
  /// Makes what was written durable.
  virtual std::error_code sync() noexcept { return {}; }
  /// The range will be written before it is read again, so its space can be given back.
  virtual void discard(std::uint64_t /*offset*/, std::uint64_t /*length*/) noexcept {}
};

struct FileOptions {
  bool writable = true;
  bool direct = false;  ///< Bypass the kernel's page cache (O_DIRECT).
};

/// An existing file or block device. Its length never changes. Like the rest, throws Error.
FAULTLINE_API std::shared_ptr<Store> file_store(const std::filesystem::path& path,
                                                FileOptions options = {});

/// A size that suits a swap store: it takes space only for what is written.
inline constexpr std::uint64_t unbounded = std::uint64_t{1} << 62;

/// A file without a name that only this user can reach, in `directory`, or else in $TMPDIR or /tmp.
FAULTLINE_API std::shared_ptr<Store> temporary_store(std::uint64_t size = unbounded,
                                                     const std::filesystem::path& directory = {},
                                                     bool direct = false);

/// Ordinary memory outside the pool.
FAULTLINE_API std::shared_ptr<Store> memory_store(std::uint64_t size = unbounded);

/// Adds `latency` to each read and write of `store`. Calls that overlap wait together.
FAULTLINE_API std::shared_ptr<Store> slowed_store(std::shared_ptr<Store> store,
                                                  std::chrono::nanoseconds latency);

}  // namespace faultline
