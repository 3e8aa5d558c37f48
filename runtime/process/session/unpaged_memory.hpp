// A program's resident data outside the pool. Code and the pager's own memory are not part of it.
#pragma once

#include <sys/mman.h>
#include <sys/types.h>

#include <numeric>

#include "runtime/kernel/mapping_list.hpp"
#include "runtime/process/session/interprocess_mutex.hpp"

namespace faultline {

struct UnpagedMemory {
  enum Kind : std::uint8_t { shared, files, stacks, locked, processes, other, kinds };
  struct File {
    std::uint64_t bytes = 0;
    std::array<char, MappingList::longest_name + 1> name{};
  };

  std::array<std::uint64_t, kinds> bytes{};
  File largest_file;
  std::uint32_t process_count = 0;

  [[nodiscard]] std::uint64_t total() const {
    return std::accumulate(bytes.begin(), bytes.end(), std::uint64_t{0});
  }
  UnpagedMemory& operator+=(const UnpagedMemory& more);
};

/// Lies in the session, and keeps the largest sample that it is offered. Of those within 1% it
/// keeps the last, since memory is often filled before it gets its kind, as by mlock.
class UnpagedPeak {
 public:
  void offer(const UnpagedMemory& sample);
  UnpagedMemory get();

 private:
  InterprocessMutex mutex_;
  std::uint64_t most_bytes_ = 0;
  UnpagedMemory largest_;
};

/// Measures one process through /proc, without allocating. It is too large for a small stack.
class UnpagedGauge {
 public:
  /// Zero is the calling process. `session` is the id of the session's shared memory.
  UnpagedGauge(pid_t process, int session) : process_(process), session_(session) {}

  /// Whether the resident set has changed much since the last measure(). This is far quicker.
  [[nodiscard]] bool has_changed() const noexcept;
  const UnpagedMemory& measure() noexcept;
  /// Zero once the thread that it was made for has ended.
  [[nodiscard]] std::uint64_t resident_bytes() const noexcept;

 private:
  void add(const ListedMapping& mapping, std::string_view name, const MappingUsage& usage);
  void settle_file();

  pid_t process_;
  int session_;
  std::uint64_t resident_ = 0;
  std::optional<MappingList> list_;
  UnpagedMemory found_;

  /// The adjacent mappings of one file. Only the last may show that it holds code.
  struct FileSoFar {
    std::uint64_t inode = 0;
    std::size_t mappings = 0;
    bool has_code = false;
    std::uint64_t data_bytes = 0;  ///< If it is a program or a library.
    UnpagedMemory::File whole;
  } file_;
  UnpagedMemory::File latest_;
};

/// Together these two mark an anonymous mapping as the pager's own, which a gauge leaves out.
inline constexpr int pager_mapping_flag = MAP_NORESERVE;
inline constexpr int pager_mapping_advice = MADV_RANDOM;

}  // namespace faultline
