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

/// `move` takes the break to `wanted`, or fails.
template <typename Move>
auto move_break(const Turn& turn, std::uintptr_t wanted, Move move) {
  const std::size_t page = system_page_size();
  const std::uintptr_t before = AddressRange{0, current_break()}.outward(page).end;
  const std::uintptr_t after = AddressRange{0, wanted}.outward(page).end;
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
    if (after < before) space.release_edges(changed);
    const Returned result{move()};
    if (has_moved()) after > before ? space.add(changed, true) : space.forget(changed);
    return result;
  };
  return turn.change(move_paged).deliver();
}

}  // namespace

FAULTLINE_STAND_IN int brk(void* end) noexcept {
  const Turn turn;
  return move_break(turn, reinterpret_cast<std::uintptr_t>(end), [=] { return libc().brk(end); });
}

FAULTLINE_STAND_IN void* sbrk(std::intptr_t more) noexcept {
  if (more == 0) return libc().sbrk(0);
  const Turn turn;
  return move_break(turn, current_break() + static_cast<std::uintptr_t>(more),
                    [=] { return libc().sbrk(more); });
}
FAULTLINE_ALIAS(__sbrk, sbrk);

long move_break_by_system_call(void* end) {
  const Turn turn;
  return move_break(turn, reinterpret_cast<std::uintptr_t>(end),
                    [=] { return libc().syscall(SYS_brk, end); });
}

}  // namespace faultline::preload
