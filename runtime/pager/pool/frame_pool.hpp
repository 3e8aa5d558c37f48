#pragma once

#include <faultline/pager.hpp>

#include <condition_variable>
#include <list>
#include <mutex>

#include "policies/rehearsal/rehearsal.hpp"
#include "runtime/kernel/event_fd.hpp"
#include "runtime/kernel/unlocked.hpp"
#include "runtime/pager/io/page_io.hpp"
#include "runtime/pager/pages/page_ledger.hpp"
#include "runtime/pager/pool/error_relay.hpp"

namespace faultline {

class ReadAhead;
class WriteBehind;

/// What one thread needs while it carries out steps. It is reused, since a fault cannot call
/// malloc.
struct Workspace {
  struct Goal {
    PageId page;
    bool needed;                   ///< The thread waits for this page.
    bool outwaits_writer = false;  ///< It waits while the page is busy, though it is not needed.
  };

  PageIo io;
  std::pmr::vector<Goal> goals;
  std::pmr::vector<PageTask> tasks;
};

/// What a pool knows of the references to come. What it points to must outlive the pool.
struct Foresight {
  std::span<const PageId> trace{};  ///< For an offline policy.
  std::optional<RehearsalOptions> rehearsal{};
};

/// All that the pool's lock guards. Only a PoolLock leads to it.
struct PoolState {
  PoolState(const PagerOptions& options, const Foresight& foresight, const PageDropper& dropper);

  std::pmr::unsynchronized_pool_resource memory{kernel_memory()};
  BackingTable backings;               ///< Where absent pages live.
  RegionTable regions;                 ///< Which page an address is in.
  std::optional<Residency> decisions;  ///< A rehearsal makes it, if there is one.
  std::optional<Rehearsal> rehearsal;
  Residency& residency;  ///< Where the policy wants each page.
  PageLedger ledger;     ///< Where each page really is.

  std::pmr::list<Workspace> idle_workspaces{&memory};
  /// A thread that needs a page may take it out of the line of one of these.
  std::pmr::vector<ReadAhead*> read_aheads{&memory};
  ReadAhead* rehearsal_reader = nullptr;  ///< Carries out what the rehearsal decides.
  WriteBehind* write_behind = nullptr;
  std::pmr::vector<pid_t> threads_at_work{&memory};  ///< Each has a StepBatch.
  std::size_t threads_without_frame = 0;
  /// Each is raised at the next progress, and then taken off the list.
  std::pmr::vector<const EventFd*> progress_events{&memory};
};

/// A pager's frames and its hold on the kernel. One lock guards all that changes, and is not held
/// across I/O. Nothing that runs under it may touch paged memory, or call malloc, whose own lock a
/// faulting thread may hold. What this class itself offers needs no lock.
class FramePool {
 public:
  /// Whoever pages a program's own mappings gives a `kernel_pin_hint`, and nobody else does. Throws
  /// Error.
  FramePool(const PagerOptions& options, const Foresight& foresight, KernelPinHint kernel_pin_hint);
  FramePool(const FramePool&) = delete;
  FramePool& operator=(const FramePool&) = delete;

  [[nodiscard]] std::size_t page_size() const { return page_size_; }
  [[nodiscard]] Features features() const { return features_; }
  [[nodiscard]] const Userfault& userfault() const { return userfault_; }
  [[nodiscard]] const PageDropper& dropper() const { return dropper_; }
  [[nodiscard]] const KernelPinHint& may_be_pinned() const { return may_be_pinned_; }
  [[nodiscard]] const ErrorReporter& reporter() const { return report_; }
  void report(const Failure& failure) const noexcept {
    report_(failure.kind, failure.message.text());
  }

  /// In a forked child the pager's threads are gone, and the lock may be held.
  [[nodiscard]] bool inherited() const;
  void refuse_if_inherited() const;
  /// Makes it a forked child's own, with a new userfaultfd that watches nothing yet. The pager must
  /// have been at rest.
  void revive_in_child();
  void close_userfault() { userfault_.close(); }

 private:
  friend class PoolLock;

  std::size_t page_size_;
  Features features_ = Features::allowed();
  pid_t process_;
  KernelPinHint may_be_pinned_;
  Userfault userfault_;
  PageDropper dropper_;
  std::optional<ErrorRelay> relay_;
  ErrorReporter report_;

  std::mutex mutex_;
  std::condition_variable progress_;
  PoolState state_;
};

/// Holds the pool's lock. A function that needs the lock takes one of these, and one that takes it
/// without const may let go of it for a while. The thread's signals must be held back.
class PoolLock {
 public:
  explicit PoolLock(FramePool& pool) : pool_(&pool), lock_(pool.mutex_) {}

  PoolState* operator->() const { return &pool_->state_; }
  [[nodiscard]] FramePool& pool() const { return *pool_; }

  /// Progress is announced whenever a task ends or a pin goes.
  void announce_progress() const;
  void await_progress() { await(pool_->progress_); }
  void await_progress_briefly() { pool_->progress_.wait_for(lock_, std::chrono::milliseconds(1)); }
  void await(std::condition_variable& condition) { condition.wait(lock_); }

 private:
  friend class Unlocked<PoolLock>;
  void lock() { lock_.lock(); }
  void unlock() { lock_.unlock(); }

  FramePool* pool_;
  std::unique_lock<std::mutex> lock_;
};

/// Something outside the PoolState that the pool's lock guards too.
template <typename T>
class Guarded {
 public:
  template <typename... Arguments>
  explicit Guarded(Arguments&&... arguments) : value_(std::forward<Arguments>(arguments)...) {}

  T& with(const PoolLock&) { return value_; }
  const T& with(const PoolLock&) const { return value_; }

 private:
  T value_;
};

}  // namespace faultline
