#include "runtime/pager/pool/step_batch.hpp"

#include <algorithm>

#include "runtime/kernel/identity.hpp"
#include "runtime/pager/pool/read_ahead.hpp"
#include "runtime/pager/pool/write_behind.hpp"

namespace faultline {

StepBatch::StepBatch(PoolLock& lock, std::span<const PageId> needed, Writes writes)
    : lock_(&lock), needed_(needed), writes_(writes), borrowed_(&lock->memory) {
  if (auto& idle = lock->idle_workspaces; !idle.empty()) {
    borrowed_.splice(borrowed_.begin(), idle, idle.begin());
  } else {
    const FramePool& pool = lock.pool();
    borrowed_.push_back(
        {PageIo(pool.userfault(), pool.dropper(), pool.may_be_pinned(), pool.page_size()),
         std::pmr::vector<Workspace::Goal>(&lock->memory),
         std::pmr::vector<PageTask>(&lock->memory)});
  }
  lock->threads_at_work.push_back(this_thread_id());
  for (const PageId page : needed) workspace().goals.push_back({page, true});
}

StepBatch::~StepBatch() {
  constexpr std::size_t most_goals_kept = 4096;
  const PoolLock& lock = *lock_;
  auto& goals = workspace().goals;
  // Only a failed allocation leaves claims behind, and their pages would be busy for ever.
  if (claimed() > 0) die(Message() << "out of memory while paging");
  for (const Workspace::Goal& goal : goals) {
    if (!goal.needed) lock->ledger.unsettled().push_back(goal.page);
  }
  goals.clear();
  lock->threads_at_work.erase(std::ranges::find(lock->threads_at_work, this_thread_id()));
  if (goals.capacity() > most_goals_kept) return;
  lock->idle_workspaces.splice(lock->idle_workspaces.begin(), borrowed_);
}

bool StepBatch::claim() {
  PageLedger& ledger = (*lock_)->ledger;
  auto& goals = workspace().goals;
  while (!failure_) {
    take_up_unsettled();
    const Obstacle obstacle = claim_what_is_free();
    if (claimed() > 0) return true;
    if (obstacle == Obstacle::none) break;

    if (obstacle == Obstacle::busy_page || ledger.frame_is_coming()) {
      wait_out(obstacle);
    } else if (obstacle == Obstacle::no_frame_for_optional_page) {
      // Nobody waits for these. Each is read if it is touched.
      std::erase_if(goals, [](const Workspace::Goal& goal) { return !goal.needed; });
    } else if (!free_a_frame()) {
      failure_ = ledger.why_stuck();
      if (failure_) failure_->message << ", and no frame is left";
      if (!failure_) failure_ = {ErrorKind::pool_exhausted, Message() << "every frame is pinned"};
    }
  }
  return false;
}

bool StepBatch::can_lag(PageId page, PageState state) const {
  const PoolLock& lock = *lock_;
  return writes_ == Writes::may_lag && lock->write_behind != nullptr &&
         lock->write_behind->wants(lock, page, state);
}

void StepBatch::take_up_unsettled() {
  const PoolLock& lock = *lock_;
  for (const PageId page : lock->ledger.unsettled()) {
    const PageState state = lock->ledger.state_of(page);
    if (state.place == Place::stashed && can_lag(page, state)) {
      lock->write_behind->take(lock, page);
    } else {
      // A prefetch ends within its fault, or the program could trap on a page that a writer loads.
      const bool is_wanted_back = state.write_is_counted && lock->residency.find(page) != no_frame;
      workspace().goals.push_back({page, false, writes_ == Writes::may_lag && is_wanted_back});
    }
  }
  lock->ledger.unsettled().clear();
}

// Keeps only the goals that have steps left, and returns the worst thing that stands in their way.
StepBatch::Obstacle StepBatch::claim_what_is_free() {
  PageLedger& ledger = (*lock_)->ledger;
  Obstacle obstacle = Obstacle::none;
  std::erase_if(workspace().goals, [&](const Workspace::Goal& goal) {
    const PageState state = ledger.state_of(goal.page);
    if (state.busy) {
      // Whoever commits a task looks at its page again, so only a needed one is worth the wait.
      if (!goal.needed && !goal.outwaits_writer) return true;
      obstacle = std::max(obstacle, Obstacle::busy_page);
      return false;
    }
    const Step step = ledger.next_step(goal.page, state);
    if (step == Step::none) return true;
    if (PageLedger::needs_frame(step, state) && !ledger.has_free_frame()) {
      obstacle = std::max(obstacle, goal.needed ? Obstacle::no_frame_for_needed_page
                                                : Obstacle::no_frame_for_optional_page);
      return false;
    }
    const bool lags = state.place == Place::mapped && can_lag(goal.page, state);
    add(ledger.claim(goal.page, lags ? Step::hide : step));
    return !goal.needed;
  });
  return obstacle;
}

void StepBatch::wait_out(Obstacle obstacle) {
  PoolLock& lock = *lock_;
  for (const PageId page : needed_) {
    if (overtake_read_ahead(lock, page)) return;
  }
  if (obstacle == Obstacle::no_frame_for_needed_page && overtake_read_ahead(lock, std::nullopt))
    return;
  const std::size_t without_frame = obstacle == Obstacle::no_frame_for_needed_page ? 1 : 0;
  lock->threads_without_frame += without_frame;
  lock.await_progress();
  lock->threads_without_frame -= without_frame;
}

// Pages that could not be written have taken the frames that the policy counted on.
bool StepBatch::free_a_frame() {
  const PoolLock& lock = *lock_;
  if (!std::exchange(retried_stuck_page_, true) && lock->ledger.retry_stuck_page()) return true;
  return lock->residency.shed();
}

void StepBatch::commit() {
  for (const PageTask& task : workspace().tasks) {
    const bool matters =
        task.error &&
        (task.step == Step::clean || (task.reads() && std::ranges::count(needed_, task.page) > 0));
    if (matters && !failure_) failure_ = PageLedger::describe(task);
    commit_task(*lock_, task);
  }
  workspace().tasks.clear();
  lock_->announce_progress();
}

void StepBatch::perform() {
  {
    const Unlocked unlocked(*lock_);
    take_out();
    bring_in();
  }
  commit();
}

MaybeFailure carry_out_decisions(PoolLock& lock, std::span<const PageId> needed) {
  if (needed.empty() && lock->ledger.unsettled().empty()) return std::nullopt;
  StepBatch batch(lock, needed);
  while (batch.claim()) batch.perform();
  return batch.failure();
}

void commit_task(const PoolLock& lock, const PageTask& task) {
  PageLedger& ledger = lock->ledger;
  if (const MaybeFailure news = ledger.commit(task)) lock.pool().report(*news);
  if (task.error && task.reads()) return;
  if (ledger.next_step(task.page, ledger.state_of(task.page)) != Step::none) {
    ledger.unsettled().push_back(task.page);
  }
}

void expel_now(PoolLock& lock, PageId page) {
  StepBatch batch(lock);
  batch.add(lock->ledger.claim(page, Step::expel));
  batch.perform();
}

}  // namespace faultline
