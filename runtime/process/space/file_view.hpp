#pragma once

#include <sys/mman.h>

#include "runtime/backing/backing.hpp"
#include "runtime/process/space/leased_file.hpp"

namespace faultline::preload {

/// Processors read what they may write.
inline bool allows_reading(int protection) { return (protection & (PROT_READ | PROT_WRITE)) != 0; }

/// userfaultfd cannot watch a file's mapping, so paged anonymous memory takes its place. A twin of
/// the mapping waits elsewhere, untouched, and is moved back in when the paging ends.
struct FileView {
  std::shared_ptr<LeasedFile> file{};
  std::uintptr_t first_byte = 0;  ///< Where the file would start, if it were mapped whole.
  std::uintptr_t twin_distance = 0;
  int protection = 0;
  bool is_shared = false;

  [[nodiscard]] Backing backing() const {
    return Backing::private_copy(file->store(), reinterpret_cast<const std::byte*>(first_byte));
  }
  [[nodiscard]] std::byte* twin_of(std::uintptr_t address) const {
    return reinterpret_cast<std::byte*>(address + twin_distance);
  }

  friend bool operator==(const FileView&, const FileView&) = default;
};

}  // namespace faultline::preload
