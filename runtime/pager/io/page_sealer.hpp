#pragma once

#include <functional>

#include "runtime/kernel/mapping.hpp"
#include "runtime/kernel/userfault.hpp"

namespace faultline {

/// Whether the kernel may have pinned any writable page just now, for a caller who knows more than
/// the kernel tells. It may be empty.
using KernelPinHint = std::function<bool()>;

/// Stops all stores to writable pages, so that a copy of them is final. Write protection stops the
/// processor, but not a device or a system call for which the kernel has pinned the page. So from
/// Linux 6.8 the page is taken out of its place instead, which the kernel refuses for a pinned one.
class PageSealer {
 public:
  enum class Outcome {
    taken,            ///< The pages have left their place.
    write_protected,  ///< They are still there.
    pinned,           ///< They are still there, and writable.
    divided,  ///< Nothing was done: they may fare differently, so each needs a call of its own.
  };
  struct Seal {
    Outcome outcome;
    const std::byte* content;  ///< Valid until the next call.
  };

  /// It seals up to `capacity` bytes at a time. Throws Error.
  PageSealer(const Userfault& userfault, const KernelPinHint& may_be_pinned, std::size_t capacity);

  /// Only `several` pages are ever divided. `may_be_locked` says that mlockall can have locked the
  /// pages.
  Seal seal(std::span<std::byte> pages, bool several, bool may_be_locked) noexcept;

 private:
  Outcome seal_in_parts(std::span<std::byte> page, bool may_be_locked) noexcept;
  /// Takes all of the pages or none, and returns an errno or zero.
  int take(std::span<std::byte> pages) noexcept;
  int move_to_tray(std::span<std::byte> pages) noexcept;
  void empty_tray() noexcept;

  const Userfault* userfault_;
  const KernelPinHint* may_be_pinned_;
  Mapping tray_;  // Taken pages stay until it is full, so that one call frees many.
  std::size_t used_ = 0;
};

}  // namespace faultline
