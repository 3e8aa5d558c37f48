#include "runtime/pager/transfers.hpp"

#include <algorithm>
#include <array>
#include <cstring>

#include "runtime/kernel/pager_thread.hpp"
#include "runtime/kernel/signals.hpp"
#include "runtime/pager/log.hpp"
#include "runtime/stores/store_traits.hpp"

namespace faultline {
namespace {

constexpr std::size_t most_workers = 64;

void transfer_now(PageMove& move) {
  const std::span buffer(move.stashed, move.length);
  move.error =
      move.reads() ? move.store->read(move.offset, buffer) : move.store->write(move.offset, buffer);
}

bool prepare_in_ring(Ring* ring, const PageMove& move, std::uint64_t tag) {
  Ring::Request request{
      .write = !move.reads(), .buffer = {move.stashed, move.length}, .offset = move.offset};
  if (ring == nullptr || !StoreTraits::describe(*move.store, request)) return false;
  ring->prepare(request, tag);
  return true;
}

}  // namespace

Transfers::Transfers(std::mutex& mutex, std::size_t depth, std::size_t page_size, Features features,
                     Ended ended)
    : mutex_(&mutex), page_size_(page_size), ended_(std::move(ended)), moves_(depth) {
  for (auto* list : {&free_, &for_ring_, &for_workers_}) list->reserve(depth);
  for (Index index = 0; index < depth; ++index) free_.push_back(index);
  workers_.reserve(most_workers);

  const auto opened = std::make_shared<std::promise<std::error_code>>();
  std::future<std::error_code> outcome = opened->get_future();
  try {
    ring_thread_ = start_pager_thread("faultline-ring",
                                      [this, features, opened] { run_ring(features, *opened); });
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
  Lock lock(*mutex_);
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

void Transfers::add(const PageMove& move) {
  moves_[free_.back()] = move;
  const bool by_ring = has_ring_ && StoreTraits::is_asynchronous(*move.store);
  (by_ring ? for_ring_ : for_workers_).push_back(free_.back());
  free_.pop_back();
  if (!by_ring) has_work_.notify_one();
}

void Transfers::send(Lock& lock) {
  const auto call_ring = [&] {
    if (for_ring_.empty() || std::exchange(ring_is_called_, true)) return;
    const Unlocked unlocked(lock);
    ring_call_.raise();
  };
  call_ring();
  while (workers_wanted_ < std::min(most_workers, workers_busy_ + for_workers_.size())) {
    if (start_worker(lock)) continue;
    // The workers that there are will do it, or else the ring's thread.
    if (!workers_.empty()) return;
    for_ring_.insert(for_ring_.end(), for_workers_.begin(), for_workers_.end());
    for_workers_.clear();
    return call_ring();
  }
}

bool Transfers::start_worker(Lock& lock) {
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

std::optional<PageMove> Transfers::overtake(Lock& lock, PageId page) {
  const auto found =
      std::ranges::find(for_workers_, page, [&](Index index) { return moves_[index].page; });
  if (found == for_workers_.end()) return std::nullopt;
  const Index index = *found;
  for_workers_.erase(found);
  {
    const Unlocked unlocked(lock);
    transfer_now(moves_[index]);
  }
  return retire(index);
}

void Transfers::run_ring(Features features, std::promise<std::error_code>& opened) {
  std::error_code refusal = std::make_error_code(std::errc::operation_not_permitted);
  const std::unique_ptr<Ring> ring =
      features.io_uring ? Ring::open(static_cast<unsigned>(moves_.size()), refusal) : nullptr;
  std::vector<Index> starting;
  std::vector<Index> over;
  std::vector<PageMove> ended;
  starting.reserve(moves_.size());
  over.reserve(moves_.size());
  ended.reserve(moves_.size());
  opened.set_value(ring ? std::error_code() : refusal);

  std::array<pollfd, 2> sources{{{.fd = ring_call_.descriptor(), .events = POLLIN},
                                 {.fd = ring ? ring->descriptor() : -1, .events = POLLIN}}};
  for (Lock lock(*mutex_); !stopping_;) {
    starting.swap(for_ring_);
    ring_is_called_ = !starting.empty();  // It looks again before it sleeps.
    {
      const Unlocked unlocked(lock);
      if (starting.empty() && ::poll(sources.data(), sources.size(), -1) > 0 &&
          sources[0].revents != 0) {
        ring_call_.clear();
      }
      for (const Index index : starting) {
        if (!prepare_in_ring(ring.get(), moves_[index], index)) over.push_back(index);
      }
      if (ring) ring->submit();
      for (const Index index : over) transfer_now(moves_[index]);
      while (const auto completion = ring ? ring->take() : std::nullopt) {
        // The store's own call finishes a short transfer, and names any true error.
        PageMove& move = moves_[over.emplace_back(completion->tag)];
        if (completion->result != static_cast<int>(move.length)) transfer_now(move);
      }
    }
    ring_is_called_ = true;
    for (const Index index : over) ended.push_back(retire(index));
    if (!ended.empty()) ended_(lock, ended);
    starting.clear();
    over.clear();
    ended.clear();
  }
}

void Transfers::work() {
  for (Lock lock(*mutex_);;) {
    has_work_.wait(lock, [&] { return stopping_ || !for_workers_.empty(); });
    if (stopping_) return;
    ++workers_busy_;
    const PageMove move = *overtake(lock, moves_[for_workers_.front()].page);
    --workers_busy_;
    ended_(lock, {&move, 1});
  }
}

PageMove Transfers::retire(Index index) {
  const PageMove& move = moves_[index];
  if (move.reads()) std::memset(move.stashed + move.length, 0, page_size_ - move.length);
  free_.push_back(index);
  return move;
}

}  // namespace faultline
