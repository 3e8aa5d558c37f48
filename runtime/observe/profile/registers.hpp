// The registers of a thread that is stopped at a fault.
#pragma once

#include <ucontext.h>

#include <array>
#include <cstdint>
#include <optional>

#include "runtime/kernel/thread_probe.hpp"

namespace faultline {

/// The general registers by their DWARF numbers, as far as they are known.
struct Registers {
#if defined(__x86_64__)
  static constexpr std::size_t frame_pointer = 6, stack_pointer = 7, program_counter = 16;
#elif defined(__aarch64__)
  static constexpr std::size_t frame_pointer = 29, stack_pointer = 31, program_counter = 32;
#else
#error "The profiler knows the registers of x86-64 and arm64 only."
#endif

  std::array<std::optional<std::uint64_t>, program_counter + 1> values{};
  bool in_system_call = false;
};

Registers registers_in(const ucontext_t& context) noexcept;
/// Of a blocked thread the kernel tells only the stack pointer and the program counter.
Registers registers_in(const BlockedThread& blocked) noexcept;

}  // namespace faultline
