#include "runtime/pager/pool/transfers.hpp"

#include <algorithm>
#include <array>
#include <cstring>

#include "runtime/kernel/log.hpp"
#include "runtime/kernel/pager_thread.hpp"
#include "runtime/kernel/ring.hpp"
#include "runtime/kernel/shadow_paging.hpp"
#include "runtime/kernel/signals.hpp"
#include "runtime/stores/store_traits.hpp"

namespace faultline {
namespace {

constexpr std::size_t workers_hired_for_good = 4;

void transfer_now(PageTask& task) {
  const std::span buffer(task.stashed, task.stored.length);
  task.error = task.reads() ? task.stored.store->read(task.stored.offset, buffer)
                            : task.stored.store->write(task.stored.offset, buffer);
}

bool prepare_in_ring(Ring* ring, const PageTask& task, std::uint64_t tag) {
  Ring::Request request{.write = !task.reads(),
                        .buffer = {task.stashed, task.stored.length},
                        .offset = task.stored.offset};
  if (ring == nullptr || !fill_in(*task.stored.store, request)) return false;
  ring->prepare(request, tag);
  return true;
}

}  // namespace

Transfers::Transfers(FramePool& pool, std::size_t depth, Ended ended)
    : pool_(&pool), ended_(std::move(ended)), tasks_(depth) {
  for (auto* list : {&free_, &for_ring_, &for_workers_}) list->reserve(depth);
  for (Index index = 0; index < depth; ++index) free_.push_back(index);
  workers_.reserve(most_workers_);
  ::sched_getaffinity(0, sizeof cores_, &cores_);

  const auto opened = std::make_shared<std::promise<std::error_code>>();
  std::future<std::error_code> outcome = opened->get_future();
  try {
    ring_thread_ = start_pager_thread("faultline-ring", [this, opened] { run_ring(*opened); });
  } catch (const std::system_error& error) {
    throw Error(ErrorKind::unsupported,
                std::string("cannot start a thread to read ahead: ") + error.what());
  }
  const std::error_code refusal = outcome.get();
  has_ring_ = !refusal;
  if (has_ring_) return;
  static std::once_flag said;
  std::call_once(said, [&] {
    log_warning("io_uring is not available (" + refusal.message() +
                "), so files are read and written by threads with pread and pwrite");
  });
}

Transfers::~Transfers() {
  const SignalBlock signals;
  PoolLock lock(*pool_);
  stopping_ = true;
  has_work_.notify_all();
  ring_call_.raise();
  // A thread that is still starting a worker lists it before it ends.
  const auto join = [&](std::thread thread) {
    const Unlocked unlocked(lock);
    thread.join();
  };
  join(std::move(ring_thread_));
  while (!workers_.empty()) {
    std::thread last = std::move(workers_.back());
    workers_.pop_back();
    join(std::move(last));
  }
}

void Transfers::add(const PoolLock&, const PageTask& task) {
  tasks_[free_.back()] = task;
  const bool by_ring = has_ring_ && is_asynchronous(*task.stored.store);
  (by_ring ? for_ring_ : for_workers_).push_back(free_.back());
  free_.pop_back();
  if (!by_ring) has_work_.notify_one();
}

void Transfers::call_ring(PoolLock& lock) {
  if (for_ring_.empty() || std::exchange(ring_is_called_, true)) return;
  const int core = ::sched_getcpu();
  const bool has_moved = core >= 0 && core < CPU_SETSIZE && std::exchange(ring_core_, core) != core;
  const Unlocked unlocked(lock);
  // While a thread of the process runs on another core, each unmapping interrupts that core too.
  // Under shadow paging that costs more than the second core gains, so the ring follows its caller.
  if (has_moved && under_shadow_paging()) keep_on_core(ring_thread_.native_handle(), core);
  ring_call_.raise();
}

void Transfers::ask_for_turn(const PoolLock&) {
  turn_is_wanted_ = true;
  if (!std::exchange(ring_is_called_, true)) ring_call_.raise();
}

void Transfers::hire_workers(PoolLock& lock) {
  while (workers_wanted_ < std::min(most_workers_, workers_busy_ + for_workers_.size())) {
    if (start_worker(lock)) continue;
    // The workers that there are will do it, or else the ring's thread.
    if (!workers_.empty()) return;
    for_ring_.insert(for_ring_.end(), for_workers_.begin(), for_workers_.end());
    for_workers_.clear();
    return call_ring(lock);
  }
}

void Transfers::hire_for_good(PoolLock& lock) {
  while (!has_ring_ && workers_.size() < workers_hired_for_good && start_worker(lock)) continue;
  if (!workers_.empty()) most_workers_ = workers_.size();
}

bool Transfers::start_worker(PoolLock& lock) {
  ++workers_wanted_;
  try {
    std::thread worker = [&] {
      const Unlocked unlocked(lock);
      return start_pager_thread("faultline-io", [this] { work(); });
    }();
    workers_.push_back(std::move(worker));
    return true;
  } catch (const std::system_error&) {
    --workers_wanted_;
    return false;
  }
}

std::optional<PageTask> Transfers::overtake(PoolLock& lock, std::optional<PageId> page) {
  const auto found = std::ranges::find_if(for_workers_, [&](Index index) {
    return page ? tasks_[index].page == *page : workers_.empty();
  });
  if (found == for_workers_.end()) return std::nullopt;
  const Index index = *found;
  for_workers_.erase(found);
  {
    const Unlocked unlocked(lock);
    transfer_now(tasks_[index]);
  }
  return retire(index);
}

void Transfers::run_ring(std::promise<std::error_code>& opened) {
  std::error_code refusal = std::make_error_code(std::errc::operation_not_permitted);
  const std::unique_ptr<Ring> ring = pool_->features().io_uring
                                         ? Ring::open(static_cast<unsigned>(tasks_.size()), refusal)
                                         : nullptr;
  std::vector<Index> starting;
  std::vector<Index> over;
  std::vector<PageTask> ended;
  starting.reserve(tasks_.size());
  over.reserve(tasks_.size());
  ended.reserve(tasks_.size());
  opened.set_value(ring ? std::error_code() : refusal);

  std::array<pollfd, 2> sources{{{.fd = ring_call_.descriptor(), .events = POLLIN},
                                 {.fd = ring ? ring->descriptor() : -1, .events = POLLIN}}};
  for (PoolLock lock(*pool_); !stopping_;) {
    starting.swap(for_ring_);
    const bool has_work = ring_is_called_ = !starting.empty() || turn_is_wanted_;
    {
      const Unlocked unlocked(lock);
      if (!has_work && ::poll(sources.data(), sources.size(), -1) > 0 && sources[0].revents != 0) {
        ring_call_.clear();
      }
      for (const Index index : starting) {
        if (!prepare_in_ring(ring.get(), tasks_[index], index)) over.push_back(index);
      }
      if (ring) ring->submit();
      for (const Index index : over) transfer_now(tasks_[index]);
      while (const auto completion = ring ? ring->take() : std::nullopt) {
        // The store's own call finishes a short transfer, and names any true error.
        PageTask& task = tasks_[over.emplace_back(completion->tag)];
        if (completion->result != static_cast<int>(task.stored.length)) transfer_now(task);
      }
    }
    ring_is_called_ = true;  // It looks again before it sleeps.
    for (const Index index : over) ended.push_back(retire(index));
    if (std::exchange(turn_is_wanted_, false) || !ended.empty()) ended_(lock, ended);
    starting.clear();
    over.clear();
    ended.clear();
  }
}

void Transfers::work() {
  ::sched_setaffinity(0, sizeof cores_, &cores_);  // The ring's thread may have started it.
  for (PoolLock lock(*pool_);;) {
    while (!stopping_ && for_workers_.empty()) lock.await(has_work_);
    if (stopping_) return;
    ++workers_busy_;
    const PageTask task = *overtake(lock, tasks_[for_workers_.front()].page);
    --workers_busy_;
    ended_(lock, {&task, 1});
  }
}

PageTask Transfers::retire(Index index) {
  const PageTask& task = tasks_[index];
  if (task.reads())
    std::memset(task.stashed + task.stored.length, 0, pool_->page_size() - task.stored.length);
  free_.push_back(index);
  return task;
}

}  // namespace faultline
