#pragma once

#include <span>

#include "runtime/observe/profile/memory_reader.hpp"
#include "runtime/observe/profile/registers.hpp"

struct unw_addr_space;

namespace faultline {

/// Walks the stack of a stopped thread by its call-frame information, so without frame pointers.
/// It takes none of the loader's locks and never calls malloc. Not thread-safe.
class Unwinder {
 public:
  struct Walk {
    std::size_t depth = 0;
    bool complete = false;
    bool lacked_register = false;
    /// Of the last frame, if a register was lacking.
    std::uint64_t function = 0;
    std::uint64_t stack_pointer = 0;
  };

  /// Throws Error.
  Unwinder();
  Unwinder(const Unwinder&) = delete;
  Unwinder& operator=(const Unwinder&) = delete;
  ~Unwinder();

  /// Stores an address within the current instruction of each frame, the innermost first.
  Walk walk(const Registers& registers, std::span<std::uint64_t> frames) noexcept;
  /// Looks for the frame pointer that a walk lacked: it lies below a return address that follows a
  /// direct call of the last frame's function.
  std::optional<std::uint64_t> find_frame_pointer(const Walk& stopped) noexcept;
  /// Call it when code may have been unloaded.
  void forget_code() noexcept;

 private:
  struct Accessors;

  MemoryReader memory_;
  unw_addr_space* space_;
  const Registers* registers_ = nullptr;
  bool lacked_register_ = false;
};

}  // namespace faultline
