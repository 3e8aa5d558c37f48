// A Pager backs any number of Regions with one fixed pool of frames.
//
// Threads may share all of these objects, except while one is being moved, closed or destroyed.
// Failures throw Error. A load or store that cannot be served raises SIGBUS, as with mmap. A forked
// child has no regions: touching one there raises SIGSEGV, and every call throws.
#pragma once

#include <faultline/export.h>
#include <faultline/error.hpp>
#include <faultline/policy.hpp>
#include <faultline/stats.hpp>
#include <faultline/store.hpp>

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>

namespace faultline {

class PagedRegion;
class Engine;

inline namespace literals {
constexpr std::size_t operator""_KiB(unsigned long long count) { return count << 10; }
constexpr std::size_t operator""_MiB(unsigned long long count) { return count << 20; }
constexpr std::size_t operator""_GiB(unsigned long long count) { return count << 30; }
constexpr std::size_t operator""_TiB(unsigned long long count) { return count << 40; }
}  // namespace literals

enum class Access { read, write };

enum class Delivery {
  /// Service threads serve faults, those inside system calls too if the user may handle them.
  thread,
  /// The faulting thread serves itself in a SIGBUS handler, which is faster. A system call needs
  /// its buffer pinned, and threads must leave SIGBUS unblocked.
  signal,
};

/// The system's page, which is the smallest that a pager can have: 4, 16 or 64 KiB.
FAULTLINE_API std::size_t default_page_size() noexcept;

struct PagerOptions {
  std::size_t memory = 0;  ///< The pool in bytes. Give this or `frames`.
  std::size_t frames = 0;
  /// A power of two, from the system's page to 2 MiB.
  std::size_t page_size = default_page_size();
  std::string policy = "lru";   ///< `name:key=value...`, or the path of a plug-in.
  PolicyFactory make_policy{};  ///< Your own policy; `policy` then gives its name and parameters.
  std::uint64_t seed = 1;
  std::string track = "auto";  ///< Or `adaptive`, `window[:N]`, `exact`, `declared`, `none`.
  Delivery delivery = Delivery::thread;
  std::string prefetch = "none";
  /// Holds the evicted pages of anonymous regions. The default is a temporary_store().
  std::shared_ptr<Store> swap{};
  /// Hears of failures that no call can throw, such as a write-back during a fault. It runs under
  /// the rules of Store::read, and must not call the pager. The default writes to standard error.
  std::function<void(ErrorKind, std::string_view message)> on_error{};
  /// A file for the references that the policy sees, which `faultline sim` and its kin read. Like
  /// the profile, it is complete once the pager and its regions are gone.
  std::filesystem::path record{};
  /// A file for the call stacks of misses, folded as flame-graph tools read them.
  std::filesystem::path profile{};
  std::uint64_t profile_every = 1;  ///< Takes the stack of one miss in this many.
  /// The recording of an earlier run that mapped the same regions. The pager reads the coming
  /// misses ahead, and `policy` may be `min`. It is only advice, and excludes `record` and a Queue.
  std::filesystem::path future{};
  bool read_ahead = true;  ///< Without it, `future` only informs the policy.
};

/// Bytes of a region or a file.
struct ByteRange {
  std::uint64_t offset = 0;
  std::uint64_t length = 0;
};

/// As the length of a file's range: all from its offset on.
inline constexpr std::uint64_t to_end_of_file = ~std::uint64_t{0};

/// Keeps pages resident and mapped while it lives, so that no access to them faults.
class FAULTLINE_API Pin {
 public:
  Pin() = default;
  Pin(Pin&& other) noexcept;
  Pin& operator=(Pin&& other) noexcept;
  ~Pin();

 private:
  friend class Region;
  struct Held;
  std::shared_ptr<Held> held_;
};

/// Paged memory. Use it with plain loads and stores, but do not munmap, mprotect or madvise it.
/// Offsets and lengths are in bytes, and must lie within the region.
class FAULTLINE_API Region {
 public:
  Region() = default;
  Region(Region&& other) noexcept;
  Region& operator=(Region&& other) noexcept;
  /// Cancels its queued requests, and writes dirty pages to the store without waiting for the
  /// device. A failure goes to on_error.
  ~Region();

  [[nodiscard]] std::byte* data() const { return bytes_.data(); }
  [[nodiscard]] std::size_t size() const { return bytes_.size(); }
  /// As many whole elements as fit.
  template <typename T>
  requires std::is_trivially_copyable_v<T>
  [[nodiscard]] std::span<T> as() const {
    return {reinterpret_cast<T*>(data()), size() / sizeof(T)};
  }

  /// Makes every store so far durable. Pages that cannot be written stay dirty for the next call.
  /// Once the store has failed to sync, every call throws.
  void flush();
  /// Cancels, flushes and unmaps. If it throws, the region is still mapped and no store is lost.
  void close();
  /// Counts as a reference to each page. Pin for writing before a system call fills the range.
  /// Before Linux 6.8, O_DIRECT and asynchronous I/O need that under either delivery.
  [[nodiscard]] Pin pin(std::size_t offset, std::size_t length, Access access = Access::write);
  /// Frees the whole pages in the range. Anonymous ones then read as zeros; the others lose changes
  /// that have not reached their store.
  void discard(std::size_t offset, std::size_t length);
  /// Starts to read the range in the background, up to half of the pool.
  void will_need(std::size_t offset, std::size_t length);
  /// The same for many ranges, in their order, and cheaper than a call for each.
  void will_need_ranges(std::span<const ByteRange> ranges);
  /// Under `declared` tracking, names the access to `offset` that the caller is about to make.
  void declare(std::size_t offset, Access access = Access::read);
  /// This region's share of the pager's counts.
  [[nodiscard]] Stats stats() const;

 private:
  friend class Pager;
  friend class Queue;
  Region(std::shared_ptr<Engine> engine, std::shared_ptr<PagedRegion> paged);
  Engine& engine() const;

  std::shared_ptr<Engine> engine_;
  std::shared_ptr<PagedRegion> paged_;
  std::span<std::byte> bytes_;
};

/// The pool lasts until the Pager and all of its regions and queues are gone, in any order.
class FAULTLINE_API Pager {
 public:
  explicit Pager(const PagerOptions& options);
  Pager(Pager&&) noexcept = default;
  Pager& operator=(Pager&&) noexcept = default;

  /// Zero-filled memory that costs nothing until it is touched.
  [[nodiscard]] Region map_anonymous(std::size_t size);
  /// The whole of a file or block device. A store to a read-only region raises SIGSEGV.
  [[nodiscard]] Region map_file(const std::filesystem::path& path, FileOptions options = {});
  /// A part of one, which must lie within it. Any offset will do, but `direct` needs a multiple of
  /// 4096. No byte outside the range is written.
  [[nodiscard]] Region map_file_range(const std::filesystem::path& path, ByteRange range,
                                      FileOptions options = {});
  /// The descriptor stays the caller's, with its position, and may be closed at once. If it has
  /// O_DIRECT, so has the region. Where the process may not open the file anew, the region keeps a
  /// duplicate. It then cannot have O_DIRECT, nor O_APPEND at any time while it is writable.
  [[nodiscard]] Region map_file_range(int descriptor, ByteRange range, FileOptions options = {});
  [[nodiscard]] Region map_store(std::shared_ptr<Store> store, Access access = Access::write);

  /// Flushes every region, and then throws the first failure.
  void flush();
  /// Evicts down to `frames` before it returns. Throws if more than that are pinned.
  void resize(std::size_t frames);
  [[nodiscard]] std::size_t frames() const;
  [[nodiscard]] std::size_t page_size() const;
  [[nodiscard]] Stats stats() const;
  /// A table of the functions that have missed most, with file and line. It needs a profile.
  [[nodiscard]] std::string top_functions(std::size_t most = 10) const;

 private:
  friend class Queue;
  [[nodiscard]] Engine& engine() const;

  std::shared_ptr<Engine> engine_;
};

}  // namespace faultline
