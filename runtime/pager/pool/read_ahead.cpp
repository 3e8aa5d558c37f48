#include "runtime/pager/pool/read_ahead.hpp"

#include <algorithm>

#include "policies/base/finally.hpp"
#include "runtime/kernel/signals.hpp"

namespace faultline {
namespace {

Step free_step_of(const PageLedger& ledger, PageId page) {
  const PageState state = ledger.state_of(page);
  return state.busy ? Step::none : ledger.next_step(page, state);
}

/// Whether a frame is free that no waiting thread needs.
bool has_spare_frame(const PoolLock& lock) {
  return lock->ledger.frames_taken() + lock->threads_without_frame < lock->residency.capacity();
}

}  // namespace

ReadAhead::ReadAhead(FramePool& pool, std::size_t depth)
    : pool_(&pool),
      transfers_(pool, depth, [this](PoolLock& lock, auto ended) { finish(lock, ended); }) {
  const SignalBlock signals;
  const PoolLock lock(pool);
  waiting_.with(lock).emplace(Waiting{std::pmr::deque<PageId>(&lock->memory),
                                      std::pmr::deque<PageId>(&lock->memory),
                                      std::pmr::vector<PageId>(&lock->memory)});
  lock->read_aheads.push_back(this);
}

ReadAhead::~ReadAhead() {
  const SignalBlock signals;
  PoolLock lock(*pool_);
  std::optional<Waiting>& waiting = waiting_.with(lock);
  waiting->closing = true;
  waiting->reads.clear();
  if (lock->rehearsal_reader == this) lock->rehearsal_reader = nullptr;
  while (!is_idle(lock)) lock.await_progress();
  std::erase(lock->read_aheads, this);
  waiting.reset();
  carry_out_decisions(lock);
}

std::unique_ptr<ReadAhead> ReadAhead::for_rehearsal(FramePool& pool) {
  const SignalBlock signals;
  if (const PoolLock lock(pool); !lock->rehearsal || !lock->rehearsal->reads_ahead())
    return nullptr;
  auto reader = std::make_unique<ReadAhead>(pool, Rehearsal::most_early_loads);
  PoolLock lock(pool);
  reader->transfers_.hire_for_good(lock);  // A pause waits for it, and then no thread can start.
  lock->rehearsal_reader = reader.get();
  return reader;
}

void ReadAhead::hand_over(const PoolLock& lock, std::size_t kept) {
  auto& unsettled = lock->ledger.unsettled();
  auto& handed_over = waiting_.with(lock)->handed_over;
  if (unsettled.size() == kept && waiting_.with(lock)->reads.empty()) return;
  std::ranges::copy(std::span(unsettled).subspan(kept), std::back_inserter(handed_over));
  unsettled.resize(kept);
  transfers_.ask_for_turn(lock);
}

bool ReadAhead::is_idle(const PoolLock& lock) const {
  const Waiting& waiting = *waiting_.with(lock);
  return transfers_.is_idle(lock) && waiting.starters == 0 && waiting.handed_over.empty();
}

void ReadAhead::start(PoolLock& lock, std::span<const PageId> early) {
  Waiting& waiting = *waiting_.with(lock);
  ++waiting.starters;
  const Finally leave([&] {
    if (--waiting.starters == 0) lock.announce_progress();
  });
  auto& unsettled = lock->ledger.unsettled();
  StepBatch at_once(lock);
  while (true) {
    for (auto& pages = waiting.write_backs; !pages.empty() && transfers_.has_room(lock);
         pages.pop_front()) {
      take_up(lock, pages.front(), at_once);
    }
    for (auto* pages : {&waiting.handed_over, &unsettled}) {
      for (const PageId page : *pages) take_up(lock, page, at_once);
      pages->clear();
    }

    for (auto& pages = waiting.reads; !pages.empty(); pages.pop_front()) {
      const Step step = free_step_of(lock->ledger, pages.front());
      if (!PageLedger::needs_frame(step, lock->ledger.state_of(pages.front()))) continue;
      if (!has_spare_frame(lock) || !transfers_.has_room(lock)) break;
      begin(lock,
            step == Step::show ? lock->ledger.claim(pages.front(), step)
                               : lock->ledger.claim(pages.front(), Step::fetch, true),
            at_once);
    }
    for (; !early.empty() && transfers_.has_room(lock); early = early.subspan(1)) {
      begin(lock, lock->ledger.claim_early(early.front()), at_once);
    }
    early = {};  // The lock may be let go from here on.
    transfers_.call_ring(lock);
    if (at_once.claimed() > 0) {
      at_once.perform();
      continue;
    }
    transfers_.hire_workers(lock);
    if (unsettled.empty()) return;
  }
}

void ReadAhead::take_up(const PoolLock& lock, PageId page, StepBatch& at_once) {
  Waiting& waiting = *waiting_.with(lock);
  const PageState state = lock->ledger.state_of(page);
  const Step step = free_step_of(lock->ledger, page);
  if (step == Step::none) return;
  if (PageLedger::needs_frame(step, state)) {
    if (!waiting.closing) waiting.reads.push_back(page);
  } else if (step != Step::expel || !state.dirty) {
    at_once.add(lock->ledger.claim(page, step));
  } else if (state.place == Place::mapped) {
    at_once.add(lock->ledger.claim(page, Step::hide));
  } else if (transfers_.has_room(lock)) {
    begin(lock, lock->ledger.claim(page, step, true), at_once);
  } else {
    waiting.write_backs.push_back(page);
  }
}

void ReadAhead::begin(const PoolLock& lock, const PageTask& task, StepBatch& at_once) {
  if (task.stored.store != nullptr) {
    transfers_.add(lock, task);
  } else {
    at_once.add(task);  // There is no I/O to overlap.
  }
}

void ReadAhead::finish(PoolLock& lock, std::span<const PageTask> ended) {
  for (const PageTask& task : ended) commit_task(lock, task);
  lock.announce_progress();
  const Waiting& waiting = *waiting_.with(lock);
  const bool is_rehearsal = lock->rehearsal_reader == this || !waiting.handed_over.empty();
  if (is_rehearsal || !waiting.reads.empty() || !waiting.write_backs.empty()) start(lock);
}

bool ReadAhead::has_reads_coming(const PoolLock& lock) const {
  return !waiting_.with(lock)->reads.empty() &&
         (transfers_.in_flight(lock) > 0 || lock->ledger.frame_is_coming());
}

bool ReadAhead::overtake(PoolLock& lock, std::optional<PageId> page) {
  const std::optional<PageTask> task = transfers_.overtake(lock, page);
  if (!task) return false;
  commit_task(lock, *task);
  lock.announce_progress();
  return true;
}

void advance_rehearsal(const PoolLock& lock) {
  if (!lock->rehearsal) return;
  const std::size_t callers_own = lock->ledger.unsettled().size();
  lock->rehearsal->look_ahead();
  if (lock->rehearsal_reader != nullptr) lock->rehearsal_reader->hand_over(lock, callers_own);
}

bool overtake_read_ahead(PoolLock& lock, std::optional<PageId> page) {
  if (page && !lock->ledger.state_of(*page).in_background) return false;
  return std::ranges::any_of(lock->read_aheads,
                             [&](ReadAhead* one) { return one->overtake(lock, page); });
}

}  // namespace faultline
