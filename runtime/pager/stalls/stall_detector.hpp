#pragma once

#include <array>
#include <span>

#include "runtime/kernel/fault.hpp"
#include "runtime/kernel/thread_probe.hpp"
#include "runtime/pager/pages/region_table.hpp"

namespace faultline {

/// Tells, from one thread's faults, an instruction that keeps losing its own pages from a loop that
/// revisits them. A wrong "stalled" hides hits, so it errs towards waiting for more evidence.
class StallDetector {
 public:
  enum class Verdict {
    progress,  ///< The last instruction is over.
    unsure,    ///< It may still be the same one.
    stalled,   ///< It is back for a page that it has had.
  };

  /// `lost_page` is false for a fault that only asks to write, or that another has answered.
  Verdict observe(const Fault& fault, bool lost_page, bool exact_addresses,
                  const RegionTable& regions);

  /// Where the instruction has faulted so far.
  [[nodiscard]] std::span<std::byte* const> addresses() const {
    return {addresses_.data(), count_};
  }
  /// Whether the thread's registers have shown the stall. Anything else is a guess.
  [[nodiscard]] bool proved() const { return proved_; }
  /// Where the stalled thread is, as far as /proc says.
  [[nodiscard]] const std::optional<BlockedThread>& position() const { return position_; }
  /// Has the next faults prove or refute the stall. Requires a position outside a system call.
  void seek_proof();
  /// Drops the suspicion for long enough that a RetryDetector can have its turn.
  void stand_back();

 private:
  Verdict observe_blocked(const Fault& fault, bool repeat, bool exact_addresses,
                          const RegionTable& regions);
  Verdict judge_cycle(const Fault& fault, bool exact_addresses, const RegionTable& regions);
  Verdict examine_registers(pid_t thread);
  void restart();

  // Two operands, each across a boundary, and the code across one too.
  std::array<std::byte*, 8> addresses_{};
  std::array<std::uint64_t, 8> seen_at_{};  // For each of them, the last value of losses_.
  std::size_t count_ = 0;
  std::uint64_t losses_ = 0;
  std::uint64_t period_ = 0;  // The losses from this address's last one to this.
  std::byte* previous_ = nullptr;
  std::optional<std::uint64_t> fingerprint_;
  std::uint64_t repeats_ = 0;
  std::uint64_t repeats_wanted_ = 0;
  std::optional<BlockedThread> position_;
  int examinations_left_ = 0;
  bool stalled_ = false;
  bool proved_ = false;
};

}  // namespace faultline
