#pragma once

#include "runtime/pager/pool/frame_pool.hpp"

namespace faultline {

/// One thread's work at making the kernel follow the Residency. It goes in rounds: claim the next
/// step of some pages, take those steps without the lock, and commit them. A claimed page is busy
/// for everybody else, so a thread never waits while it has one. It begins and ends under the lock.
class StepBatch {
 public:
  /// Whether dirty victims may be left to the pool's WriteBehind.
  enum class Writes { at_once, may_lag };

  /// It works until the `needed` pages, which the caller has pinned, are mapped.
  explicit StepBatch(PoolLock& lock, std::span<const PageId> needed = {},
                     Writes writes = Writes::at_once);
  StepBatch(const StepBatch&) = delete;
  StepBatch& operator=(const StepBatch&) = delete;
  ~StepBatch();

  /// Claims the steps that the decisions so far call for, and waits for a needed page that is busy
  /// or has no frame. False once there is nothing left to do, or a failure.
  bool claim();
  /// Or the caller claims them.
  void add(const PageTask& task) { workspace().tasks.push_back(task); }
  [[nodiscard]] std::size_t claimed() { return workspace().tasks.size(); }

  /// Call these two without the lock: see PageIo.
  void take_out() noexcept { watching_ += workspace().io.take_out(workspace().tasks); }
  void bring_in() noexcept { workspace().io.bring_in(workspace().tasks); }
  void commit();
  /// All three.
  void perform();

  /// The first failure to load a needed page, or to clean one.
  [[nodiscard]] const MaybeFailure& failure() const { return failure_; }
  /// The time that it has spent on hiding pages to see hits.
  [[nodiscard]] std::chrono::nanoseconds watching() const { return watching_; }

 private:
  enum class Obstacle { none, busy_page, no_frame_for_optional_page, no_frame_for_needed_page };

  Workspace& workspace() { return borrowed_.front(); }
  [[nodiscard]] bool can_lag(PageId page, PageState state) const;
  void take_up_unsettled();
  Obstacle claim_what_is_free();
  void wait_out(Obstacle obstacle);
  bool free_a_frame();

  PoolLock* lock_;
  std::span<const PageId> needed_;
  Writes writes_;
  std::pmr::list<Workspace> borrowed_;
  std::chrono::nanoseconds watching_{0};
  bool retried_stuck_page_ = false;
  MaybeFailure failure_;
};

/// A StepBatch from start to end. It fails only on account of the needed pages.
MaybeFailure carry_out_decisions(PoolLock& lock, std::span<const PageId> needed = {});

/// Records a task that has ended, and lists its page as unsettled if that has steps left.
void commit_task(const PoolLock& lock, const PageTask& task);

/// Writes and drops an evicted page that is not busy.
void expel_now(PoolLock& lock, PageId page);

}  // namespace faultline
