#pragma once

#include "runtime/kernel/failure.hpp"
#include "runtime/kernel/userfault.hpp"
#include "runtime/pager/stalls/retry_detector.hpp"
#include "runtime/pager/stalls/stall_detector.hpp"

namespace faultline {

/// Gets a stalled instruction or system call through by gripping its pages: they stay mapped, and
/// if they were being evicted, pinned. A grip ends when its thread faults elsewhere, or rests.
class StallGuard final : public ResidencyListener {
 public:
  StallGuard(Residency& residency, const RegionTable& regions, const Userfault& userfault,
             const ErrorReporter& report);

  /// Call these before and after the Residency hears of a fault.
  void before_trap(const Fault& fault, PageId page, Clock::time_point now);
  void after_trap(const Fault& fault, Frame frame, std::size_t pins_of_faults);

  /// Between those two: whether the thread's system call must wait, since another's is being
  /// helped.
  bool awaits_its_turn(pid_t thread);

  /// For a thread that finds every frame pinned. Takes the grips that other threads have had time
  /// to use, and failing that, if `give_up_own`, its own oldest. Returns whether any went. Throws
  /// Error once it is proved that the pool cannot hold the thread's instruction.
  bool loosen(pid_t thread, bool give_up_own);
  /// The thread is past its last fault: that has failed, or it is in a call to the pager.
  void forget(pid_t thread);
  /// Returns whether there was any.
  bool release_all();

  void on_remove(Frame frame, PageId page, Removal why) override;

 private:
  enum class Gripping { no, mapped, pinned, lap };
  struct Thread {
    StallDetector instruction;
    RetryDetector system_call;
    Gripping gripping = Gripping::no;  // What becomes of the pages of its next faults.
    Clock::time_point last_active;
    bool at_fault = false;
    bool without_frame = false;
    std::uint64_t given_up = 0;            // Own grips, since the last new address.
    std::uint64_t given_up_at_proof = 16;  // It grows, since each proof takes a few signals.
  };
  struct Grip {
    pid_t thread;
    Frame frame;
    bool pinned;
  };

  void watch_instruction(const Fault& fault, Thread& thread, PageId page, bool lost);
  void grip(pid_t thread, Frame frame, bool pin);
  void doubt_stall(pid_t thread, Thread& state);
  template <typename Chosen>
  bool release_if(Chosen chosen);
  void release(pid_t thread, Thread& state);
  [[nodiscard]] bool is_lapping(pid_t thread) const;
  [[nodiscard]] bool has_rested(pid_t thread, Clock::time_point since);
  void expire(Clock::time_point now);

  Residency* residency_;
  const RegionTable* regions_;
  const Userfault* userfault_;
  const ErrorReporter* report_;
  PageMap<Thread> threads_;
  std::pmr::vector<Grip> grips_;
  Clock::time_point next_expiry_;
  Clock::time_point next_census_;
  pid_t lapping_ = 0;  // One thread at a time, or they would share the frames too thinly.
  bool warned_ = false;
};

}  // namespace faultline
