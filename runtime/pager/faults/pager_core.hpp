#pragma once

#include "runtime/kernel/identity.hpp"
#include "runtime/kernel/signals.hpp"
#include "runtime/pager/faults/fault_path.hpp"

namespace faultline {

/// What a library's Engine and a paged process's AddressSpace are both built on.
struct PagerCore {
  /// See FramePool.
  explicit PagerCore(const PagerOptions& options, const Foresight& foresight = {},
                     KernelPinHint kernel_pin_hint = {})
      : pool(options, foresight, std::move(kernel_pin_hint)) {}

  FramePool pool;
  TransientPins pins{pool};
  FaultPath faults{pool, pins};
};

/// A base, so that the signals are held back before the lock is taken and until it is released.
struct OptionalSignalBlock {
  explicit OptionalSignalBlock(bool wanted) {
    if (wanted) signals.emplace();
  }

  std::optional<SignalBlock> signals;
};

/// Holds the pool's lock for a call from the program, and that thread's signals back. Throws Error
/// in a forked child.
class CallLock : private OptionalSignalBlock, public PoolLock {
 public:
  /// Without `hold_signals`, no signal handler of this thread may touch the pager's memory.
  explicit CallLock(PagerCore& core, bool hold_signals = true)
      : OptionalSignalBlock(hold_signals), PoolLock(own(core.pool)) {
    core.pins.stalls(*this).forget(this_thread_id());
    core.pins.catch_up_with_queues(*this);
  }

 private:
  static FramePool& own(FramePool& pool) {
    pool.refuse_if_inherited();
    return pool;
  }
};

/// Returns what `read` finds under a CallLock. The caller's variable may itself be in paged memory,
/// so it is not filled until the lock is released.
template <typename Read>
auto read_locked(PagerCore& core, Read read) {
  const auto copy = [&] {
    const CallLock lock(core);
    return read(lock);
  }();
  return std::decay_t<decltype(copy)>(copy);
}

}  // namespace faultline
