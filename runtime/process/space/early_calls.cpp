#include "runtime/process/space/early_calls.hpp"

#include <sys/mman.h>

#include <array>
#include <atomic>

#include "runtime/process/space/interpose.hpp"

namespace faultline::preload::early_calls {
namespace {

struct Call {
  AddressRange range;
  Effect effect{};
  std::atomic<bool> is_whole = false;
};

// An allocator makes these calls as it starts, so they can neither allocate nor lock.
constinit std::array<Call, 1024> calls;
constinit std::atomic<std::size_t> count = 0;
constinit std::atomic<bool> is_over = false;

}  // namespace

void note(AddressRange range, Effect effect) noexcept {
  if (is_over.load(std::memory_order_relaxed) || on_behalf_of_pager || range.size() == 0) return;
  // What is touched by the start stays outside the pool, and a huge page would make that 2 MiB.
  if (effect == Effect::maps) libc().madvise(range.data(), range.size(), MADV_NOHUGEPAGE);
  const std::size_t index = count++;
  if (index >= calls.size()) return;
  calls[index].range = range;
  calls[index].effect = effect;
  calls[index].is_whole = true;
}

void stop() noexcept { is_over = true; }

void take(AddressMap<Effect>& effects) {
  stop();
  for (std::size_t index = 0; index < count; ++index) {
    if (index == calls.size() || !calls[index].is_whole) {
      return effects.add(AddressRange::everything(), Effect::keeps_out);
    }
    effects.add(calls[index].range, calls[index].effect);
  }
}

}  // namespace faultline::preload::early_calls
