#include "runtime/backing/swap_slots.hpp"

#include <faultline/error.hpp>

#include <pthread.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <list>
#include <utility>

#include "runtime/stores/store_traits.hpp"

namespace faultline {
namespace {

struct SwapInUse {
  SwapInUse(StoreIdentity its_identity, std::shared_ptr<Store> its_store, std::uint64_t size,
            std::size_t page_size)
      : identity(its_identity), store(std::move(its_store)), slots(size, page_size) {}

  pid_t process = ::getpid();  // A forked child has its parent's entries.
  StoreIdentity identity;
  std::shared_ptr<Store> store;
  SwapSlots slots;
  std::size_t users = 0;
};

struct SwapsInUse {
  static SwapsInUse& instance() {
    static auto* const swaps = [] {  // Static pagers may outlive a static.
      const auto unlock = [] { instance().mutex.unlock(); };
      ::pthread_atfork([] { instance().mutex.lock(); }, unlock, unlock);
      return new SwapsInUse;
    }();
    return *swaps;
  }

  std::list<SwapInUse>::iterator find(const StoreIdentity& identity) {
    return std::ranges::find_if(all, [&, process = ::getpid()](const SwapInUse& swap) {
      return swap.process == process && swap.identity == identity;
    });
  }

  /// Whether a process that this one was forked from used the store then, and is still there.
  [[nodiscard]] bool is_an_ancestors(const StoreIdentity& identity) const {
    return std::ranges::any_of(all, [&](const SwapInUse& swap) {
      return swap.identity == identity && ::kill(swap.process, 0) == 0;
    });
  }

  std::mutex mutex;
  std::list<SwapInUse> all;
};

}  // namespace

std::shared_ptr<SwapSlots> SwapSlots::of(const std::shared_ptr<Store>& store,
                                         std::size_t page_size) {
  const StoreIdentity identity = identity_of(*store);
  const std::uint64_t size = store->size();
  const auto refusal = [&](const char* user) {
    return Error(ErrorKind::invalid_argument, store->name() + " is already the swap store of " +
                                                  user + "; give this pager a store of its own");
  };
  SwapsInUse& swaps = SwapsInUse::instance();
  std::unique_lock lock(swaps.mutex);
  auto swap = swaps.find(identity);
  if (swap == swaps.all.end()) {
    if (swaps.is_an_ancestors(identity) || !set_claimed(*store, true)) {
      throw refusal("another process");
    }
    swap = swaps.all.emplace(swap, identity, store, size, page_size);
  } else if (swap->slots.page_size_ != page_size) {
    throw refusal("a pager with another page size");
  }
  ++swap->users;
  lock.unlock();
  return {&swap->slots, [&swaps, swap](SwapSlots*) {
            std::list<SwapInUse> unused;  // The store's destructor runs outside the lock.
            const std::lock_guard guard(swaps.mutex);
            if (--swap->users > 0) return;
            set_claimed(*swap->store, false);
            unused.splice(unused.end(), swaps.all, swap);
          }};
}

bool SwapSlots::is_swap(const Store& store) {
  const StoreIdentity identity = identity_of(store);
  SwapsInUse& swaps = SwapsInUse::instance();
  const std::lock_guard lock(swaps.mutex);
  return swaps.find(identity) != swaps.all.end();
}

std::optional<std::uint64_t> SwapSlots::take() {
  const std::lock_guard lock(mutex_);
  if (free_.empty()) {
    if (store_size_ - end_ < page_size_) return std::nullopt;
    return std::exchange(end_, end_ + page_size_);
  }
  const std::uint64_t offset = free_.back();
  free_.pop_back();
  return offset;
}

void SwapSlots::give_back(std::uint64_t offset) {
  const std::lock_guard lock(mutex_);
  free_.push_back(offset);
}

}  // namespace faultline
