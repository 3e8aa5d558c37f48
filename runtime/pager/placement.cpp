#include "runtime/pager/placement.hpp"

#include <algorithm>

#include "runtime/pager/read_ahead.hpp"

namespace faultline {

Placement::Placement(Residency& residency, PageLedger& ledger, SwapSpace& swap,
                     const Userfault& userfault, const PageDropper& dropper,
                     const PinHint& may_be_pinned, std::size_t page_size,
                     const ErrorReporter& report)
    : residency_(&residency),
      ledger_(&ledger),
      swap_(&swap),
      userfault_(&userfault),
      dropper_(&dropper),
      may_be_pinned_(&may_be_pinned),
      page_size_(page_size),
      report_(&report),
      idle_work_(residency.memory()),
      progress_events_(residency.memory()),
      read_aheads_(residency.memory()) {}

Placement::Lease::Lease(Placement& placement)
    : placement_(&placement), borrowed_(placement.residency_->memory()) {
  auto& idle = placement.idle_work_;
  if (!idle.empty()) {
    borrowed_.splice(borrowed_.begin(), idle, idle.begin());
    return;
  }
  std::pmr::memory_resource* memory = placement.residency_->memory();
  borrowed_.push_back({Mover(*placement.userfault_, *placement.dropper_, *placement.may_be_pinned_,
                             placement.page_size_),
                       std::pmr::vector<Task>(memory), std::pmr::vector<PageMove>(memory)});
}

Placement::Lease::~Lease() {
  constexpr std::size_t most_kept = 4096;
  Work& work = borrowed_.front();
  // Only a failed allocation leaves claims behind, and their pages would be busy for ever.
  if (!work.moves.empty()) die(Message() << "out of memory while paging");
  for (const Task& task : work.tasks) {
    if (!task.needed) placement_->ledger_->stale().push_back(task.page);
  }
  work.tasks.clear();
  if (work.tasks.capacity() > most_kept) return;
  placement_->idle_work_.splice(placement_->idle_work_.begin(), borrowed_);
}

MaybeFailure Placement::settle(Lock& lock, std::span<const PageId> needed) {
  if (needed.empty() && ledger_->stale().empty()) return std::nullopt;
  Lease work(*this);
  for (const PageId page : needed) work->tasks.push_back({page, true});
  bool retried_stuck = false;
  while (true) {
    take_stale(*work);
    const Obstacle obstacle = claim_moves(*work);
    if (!work->moves.empty()) {
      if (MaybeFailure failure = perform(lock, *work, needed)) return failure;
    } else if (obstacle == Obstacle::none) {
      return std::nullopt;
    } else if (obstacle < Obstacle::no_frame_wanted || ledger_->frame_is_coming()) {
      const std::size_t without_frame = obstacle == Obstacle::no_frame_needed ? 1 : 0;
      threads_without_frame_ += without_frame;
      await_pages(lock, needed);
      threads_without_frame_ -= without_frame;
    } else if (obstacle == Obstacle::no_frame_wanted) {
      // Nobody waits for these. Each is read if it is touched.
      std::erase_if(work->tasks, [](const Task& task) { return !task.needed; });
    } else if (!std::exchange(retried_stuck, true) && ledger_->retry_stuck_page()) {
      continue;
    } else if (!residency_->shed()) {
      // Pages that cannot leave have taken the frames that the policy counted on.
      if (MaybeFailure failure = ledger_->why_stuck()) {
        failure->message << ", and no frame is left";
        return failure;
      }
      return Failure{ErrorKind::pool_exhausted, Message() << "every frame is pinned"};
    }
  }
}

void Placement::settle_within_capacity(Lock& lock) {
  for (settle(lock); ledger_->over_capacity() && ledger_->frame_is_coming(); settle(lock)) {
    if (ledger_->stale().empty()) await_progress(lock);
  }
}

void Placement::take_stale(Work& work) {
  for (const PageId page : ledger_->stale()) work.tasks.push_back({page, false});
  ledger_->stale().clear();
}

// Keeps only the tasks that have steps left, and returns the worst thing that stands in their way.
Placement::Obstacle Placement::claim_moves(Work& work) {
  Obstacle obstacle = Obstacle::none;
  std::erase_if(work.tasks, [&](const Task& task) {
    const PageState state = ledger_->state_of(task.page);
    if (state.busy) {
      // Whoever commits a move looks at its page again, so only a needed one is worth the wait.
      if (!task.needed) return true;
      obstacle = std::max(obstacle, Obstacle::busy_page);
      return false;
    }
    const Step step = ledger_->next_step(task.page, state);
    if (step == Step::none) return true;
    if ((step == Step::load || step == Step::fetch) && !ledger_->has_free_frame()) {
      obstacle =
          std::max(obstacle, task.needed ? Obstacle::no_frame_needed : Obstacle::no_frame_wanted);
      return false;
    }
    work.moves.push_back(ledger_->claim(task.page, step));
    return !task.needed;
  });
  return obstacle;
}

MaybeFailure Placement::perform(Lock& lock, Work& work, std::span<const PageId> needed) {
  {
    const Unlocked unlocked(lock);
    work.mover.perform(work.moves);
  }
  MaybeFailure failure;
  for (const PageMove& move : work.moves) {
    const bool matters =
        move.error &&
        (move.step == Step::clean || (move.reads() && std::ranges::count(needed, move.page) > 0));
    if (matters && !failure) failure = ledger_->describe(move);
    commit(move);
  }
  work.moves.clear();
  announce_progress();
  return failure;
}

void Placement::commit(const PageMove& move) {
  if (const MaybeFailure news = ledger_->commit(move)) (*report_)(news->kind, news->message.text());
  if (move.error && move.reads()) return;
  if (ledger_->next_step(move.page, ledger_->state_of(move.page)) != Step::none) {
    ledger_->stale().push_back(move.page);
  }
}

void Placement::await_pages(Lock& lock, std::span<const PageId> pages) {
  for (const PageId page : pages) {
    if (!ledger_->state_of(page).in_background) continue;
    for (ReadAhead* read_ahead : read_aheads_) {
      if (read_ahead->overtake(lock, page)) return;
    }
  }
  await_progress(lock);
}

void Placement::announce_progress() {
  progress_.notify_all();
  for (const Event* event : progress_events_) event->raise();
  progress_events_.clear();
}

void Placement::raise_on_progress(const Event& event) {
  if (std::ranges::count(progress_events_, &event) == 0) progress_events_.push_back(&event);
}

void Placement::revive_in_child() {
  std::construct_at(&progress_);
  idle_work_.clear();
}

}  // namespace faultline
