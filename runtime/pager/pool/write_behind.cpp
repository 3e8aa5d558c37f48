#include "runtime/pager/pool/write_behind.hpp"

#include <algorithm>

#include "runtime/kernel/pager_thread.hpp"
#include "runtime/kernel/signals.hpp"
#include "runtime/pager/pool/step_batch.hpp"

namespace faultline {
namespace {

constexpr std::size_t most_writers = 8;

}  // namespace

WriteBehind::WriteBehind(FramePool& pool) : pool_(&pool) {
  const SignalBlock signals;
  PoolLock lock(pool);
  {
    const std::size_t most_pages = lock->ledger.largest_buffer_size();
    const Unlocked unlocked(lock);
    waiting_.reserve(most_pages);
    writers_.reserve(most_writers);
  }
  hire(lock);
  if (!writers_.empty()) lock->write_behind = this;
}

WriteBehind::~WriteBehind() {
  const SignalBlock signals;
  PoolLock lock(*pool_);
  lock->write_behind = nullptr;
  finish(lock);
  stopping_ = true;
  has_work_.notify_all();
  // A writer that is still starting another lists it before it ends.
  while (!writers_.empty()) {
    std::thread last = std::move(writers_.back());
    writers_.pop_back();
    const Unlocked unlocked(lock);
    last.join();
  }
}

bool WriteBehind::wants(const PoolLock& lock, PageId page, PageState state) const {
  if (state.fate != Fate::leaves || !state.dirty || state.busy) return false;
  return lock->ledger.writes_are_slow() && lock->ledger.buffer_room() > 0 &&
         waiting_.size() < waiting_.capacity() && lock->residency.find(page) == no_frame;
}

void WriteBehind::take(const PoolLock& lock, PageId page) {
  lock->ledger.let_drain(page);
  waiting_.push_back(page);
  has_work_.notify_one();
}

void WriteBehind::finish(PoolLock& lock) {
  while (!waiting_.empty() || writing_ > 0) {
    waiting_.empty() ? lock.await_progress() : write_next(lock);
  }
}

void WriteBehind::work(bool hires) {
  for (PoolLock lock(*pool_); !stopping_;) {
    if (waiting_.empty()) {
      lock.await(has_work_);
    } else if (hires && may_hire_ && waiting_.size() + writing_ > 2 * writers_.size()) {
      hire(lock);
    } else {
      write_next(lock);
    }
  }
}

// Starting a thread takes locks that a faulting thread may hold, so no page is claimed meanwhile.
void WriteBehind::hire(PoolLock& lock) {
  may_hire_ = false;
  const bool is_first = writers_.empty();
  try {
    std::thread writer = [&] {
      const Unlocked unlocked(lock);
      return start_pager_thread("faultline-write", [this, is_first] { work(is_first); });
    }();
    writers_.push_back(std::move(writer));
    may_hire_ = writers_.size() < most_writers;
  } catch (const std::system_error&) {
    // Those that there are will do.
  }
}

void WriteBehind::write_next(PoolLock& lock) {
  const PageId page = waiting_.front();
  waiting_.erase(waiting_.begin());
  ++writing_;
  PageLedger& ledger = lock->ledger;
  // A flush may be writing it.
  while (ledger.state_of(page).fate == Fate::drains && ledger.state_of(page).busy)
    lock.await_progress();
  if (ledger.state_of(page).fate == Fate::drains) expel_now(lock, page);
  carry_out_decisions(lock);
  --writing_;
  lock.announce_progress();
}

}  // namespace faultline
