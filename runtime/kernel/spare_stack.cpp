#include "runtime/kernel/spare_stack.hpp"

#include <sys/mman.h>

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>

#include "runtime/kernel/mapping.hpp"

// NOLINTNEXTLINE(bugprone-reserved-identifier,readability-identifier-naming)
extern "C" [[gnu::weak]] void __asan_init();

namespace faultline {
namespace {

constexpr std::size_t room = std::size_t{256} << 10;

// AddressSanitizer gives every thread an alternate stack that will do, and reports false errors on
// a stack that it does not know.
constexpr std::size_t room_when_sanitized = std::size_t{16} << 10;

struct SpareStack {
  std::array<std::byte, room> bytes;
  ucontext_t caller;
  ucontext_t callee;
  void (*work)(void*);
  void* argument;
};

std::array<std::atomic<SpareStack*>, 64> idle_stacks;
[[gnu::tls_model("initial-exec")]] thread_local SpareStack* stack_being_entered = nullptr;

[[gnu::noinline]] SpareStack* borrow_stack() {
  for (auto& idle : idle_stacks) {
    if (SpareStack* stack = idle.exchange(nullptr)) return stack;
  }
  void* memory = ::mmap(nullptr, sizeof(SpareStack), PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK, -1, 0);
  if (memory == MAP_FAILED) return nullptr;
  ::mprotect(memory, system_page_size(), PROT_NONE);
  return static_cast<SpareStack*>(memory);
}

[[gnu::noinline]] void return_stack(SpareStack* stack) {
  for (auto& idle : idle_stacks) {
    if (SpareStack* none = nullptr; idle.compare_exchange_strong(none, stack)) return;
  }
  ::munmap(stack, sizeof(SpareStack));
}

}  // namespace

void call_with_room(const ucontext_t& context, void (*work)(void*), void* argument) noexcept {
  const std::uintptr_t left = reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0)) -
                              reinterpret_cast<std::uintptr_t>(context.uc_stack.ss_sp);
  const std::size_t wanted = &__asan_init == nullptr ? room : room_when_sanitized;
  SpareStack* const stack =
      left < context.uc_stack.ss_size && left < wanted ? borrow_stack() : nullptr;
  if (stack == nullptr) return work(argument);
  stack->work = work;
  stack->argument = argument;
  ::getcontext(&stack->callee);
  stack->callee.uc_stack = {.ss_sp = stack->bytes.data(), .ss_size = stack->bytes.size()};
  stack->callee.uc_link = &stack->caller;
  stack_being_entered = stack;
  ::makecontext(
      &stack->callee, [] { stack_being_entered->work(stack_being_entered->argument); }, 0);
  ::swapcontext(&stack->caller, &stack->callee);
  return_stack(stack);
}

}  // namespace faultline
