#include "runtime/pager/read_ahead.hpp"

#include "policies/base/finally.hpp"
#include "runtime/kernel/signals.hpp"

namespace faultline {

ReadAhead::ReadAhead(std::mutex& mutex, Placement& placement, PageLedger& ledger, std::size_t depth,
                     std::size_t page_size, Features features)
    : mutex_(&mutex),
      placement_(&placement),
      ledger_(&ledger),
      transfers_(mutex, depth, page_size, features, [this](Lock& lock, auto ended) {
        for (const PageMove& move : ended) placement_->commit(move);
        placement_->announce_progress();
        if (!waiting_->reads.empty() || !waiting_->write_backs.empty()) start(lock);
      }) {
  const SignalBlock signals;
  const Lock lock(mutex);
  std::pmr::memory_resource* memory = placement.memory();
  waiting_.emplace(Waiting{std::pmr::deque<PageId>(memory), std::pmr::deque<PageId>(memory)});
  placement.add(*this);
}

ReadAhead::~ReadAhead() {
  const SignalBlock signals;
  Lock lock(*mutex_);
  closing_ = true;
  waiting_->reads.clear();
  while (transfers_.in_flight() > 0 || starters_ > 0) placement_->await_progress(lock);
  placement_->remove(*this);
  waiting_.reset();
  placement_->settle(lock);
}

Step ReadAhead::step_for(PageId page) const {
  const PageState state = ledger_->state_of(page);
  return state.busy ? Step::none : ledger_->next_step(page, state);
}

void ReadAhead::start(Lock& lock) {
  ++starters_;
  const Finally leave([&] {
    if (--starters_ == 0 && closing_) placement_->announce_progress();
  });
  Placement::Lease work(*placement_);
  auto& [reads, write_backs] = *waiting_;
  while (true) {
    for (; !write_backs.empty() && transfers_.has_room(); write_backs.pop_front()) {
      take_up(write_backs.front(), work->moves);
    }
    for (const PageId page : ledger_->stale()) take_up(page, work->moves);
    ledger_->stale().clear();

    for (; !reads.empty(); reads.pop_front()) {
      const Step step = step_for(reads.front());
      if (step != Step::load && step != Step::fetch) continue;
      if (!placement_->has_spare_frame() || !transfers_.has_room()) break;
      begin(reads.front(), Step::fetch, work->moves);
    }
    transfers_.send(lock);
    if (work->moves.empty() && ledger_->stale().empty()) return;
    if (!work->moves.empty()) placement_->perform(lock, *work);
  }
}

void ReadAhead::take_up(PageId page, std::pmr::vector<PageMove>& at_once) {
  const PageState state = ledger_->state_of(page);
  const Step step = step_for(page);
  if (step == Step::none) return;
  if (step == Step::load || step == Step::fetch) {
    if (!closing_) waiting_->reads.push_back(page);
  } else if (step != Step::expel || !state.dirty) {
    at_once.push_back(ledger_->claim(page, step));
  } else if (state.place == Place::mapped) {
    at_once.push_back(ledger_->claim(page, Step::hide));
  } else if (transfers_.has_room()) {
    begin(page, step, at_once);
  } else {
    waiting_->write_backs.push_back(page);
  }
}

void ReadAhead::begin(PageId page, Step step, std::pmr::vector<PageMove>& at_once) {
  const PageMove move = ledger_->claim(page, step, true);
  if (move.store != nullptr) {
    transfers_.add(move);
  } else {
    at_once.push_back(move);  // There is no I/O to overlap.
  }
}

bool ReadAhead::overtake(Lock& lock, PageId page) {
  const std::optional<PageMove> move = transfers_.overtake(lock, page);
  if (!move) return false;
  placement_->commit(*move);
  placement_->announce_progress();
  return true;
}

}  // namespace faultline
