// brk and sbrk. glibc's own allocator moves the break without them, and so stays unpaged.
#include "runtime/process/stand_ins/program_break.hpp"

#include <sys/syscall.h>
#include <unistd.h>

#include "runtime/process/space/early_calls.hpp"
#include "runtime/process/stand_ins/routing.hpp"

namespace faultline::preload {
namespace {

std::uintptr_t current_break() {
  return static_cast<std::uintptr_t>(libc().syscall(SYS_brk, nullptr));
}

std::uintptr_t end_of_page(std::uintptr_t address) {
  return AddressRange{0, address}.outward(system_page_size()).end;
}

/// `move` takes the break to `wanted`, or fails.
template <typename Move>
auto move_break(const Turn& turn, std::uintptr_t wanted, Move move) {
  const std::uintptr_t before = end_of_page(current_break());
  const std::uintptr_t after = end_of_page(wanted);
  const auto changed = AddressRange{std::min(before, after), std::max(before, after)}.within(
      AddressRange::everything());
  const auto has_moved = [=] { return current_break() == wanted; };
  if (!turn || changed.size() == 0) {
    const Returned result{move()};
    using early_calls::Effect;
    if (has_moved()) early_calls::note(changed, after > before ? Effect::maps : Effect::keeps_out);
    return result.deliver();
  }
  const auto move_paged = [=](AddressSpace& space) {
    if (wanted < before) space.release_edges(changed);
    const Returned result{move()};
    if (has_moved()) after > before ? space.add(changed, true) : space.forget(changed);
    return result;
  };
  return turn.change(move_paged).deliver();
}

// The real break is kept at the end of a page. glibc's allocator would otherwise go on in the rest
// of a paged one, with records that must not be paged.
constinit std::uintptr_t asked_for = 0;

std::uintptr_t real_break() { return reinterpret_cast<std::uintptr_t>(libc().sbrk(0)); }
std::uintptr_t as_program_sees(std::uintptr_t real) {
  return real == end_of_page(asked_for) ? asked_for : real;
}

constexpr int break_has_moved = 1;

/// As brk, unless glibc's allocator has moved the break since it was `seen`.
int set_programs_break(const Turn& turn, std::uintptr_t seen, std::uintptr_t wanted) {
  const std::uintptr_t real = std::max(wanted, end_of_page(wanted));
  const int result = move_break(turn, real, [=] {
    return real_break() == seen ? libc().brk(reinterpret_cast<void*>(real)) : break_has_moved;
  });
  if (result == 0 && real_break() == real) asked_for = wanted;
  return result;
}

}  // namespace

FAULTLINE_STAND_IN int brk(void* end) noexcept {
  const Turn turn;
  while (true) {
    const int result =
        set_programs_break(turn, real_break(), reinterpret_cast<std::uintptr_t>(end));
    if (result != break_has_moved) return result;
  }
}

FAULTLINE_STAND_IN void* sbrk(std::intptr_t more) noexcept {
  if (more == 0) return reinterpret_cast<void*>(as_program_sees(real_break()));
  const Turn turn;
  while (true) {
    const std::uintptr_t seen = real_break();
    const std::uintptr_t before = as_program_sees(seen);
    std::uintptr_t wanted = 0;
    if (__builtin_add_overflow(before, more, &wanted)) wanted = UINTPTR_MAX;
    const int result = set_programs_break(turn, seen, wanted);
    if (result != break_has_moved)
      return reinterpret_cast<void*>(result == 0 ? before : UINTPTR_MAX);
  }
}
FAULTLINE_ALIAS(__sbrk, sbrk);

long move_break_by_system_call(void* end) {
  const Turn turn;
  return move_break(turn, reinterpret_cast<std::uintptr_t>(end),
                    [=] { return libc().syscall(SYS_brk, end); });
}

}  // namespace faultline::preload
