#pragma once

#include "runtime/pager/io/page_sealer.hpp"
#include "runtime/pager/pages/page_task.hpp"

namespace faultline {

/// Carries out claimed tasks: all the system calls and I/O of paging, adjacent pages in one call.
/// It runs outside the pool's lock, so each thread at work has its own.
class PageIo {
 public:
  PageIo(const Userfault& userfault, const PageDropper& dropper, const KernelPinHint& may_be_pinned,
         std::size_t page_size);

  /// These two take the same tasks, in this order, and set the error of each that fails. The first
  /// does those that take a page out: it seals it, writes or stashes it, and unmaps it. A page that
  /// cannot be written stays. It returns the time of the tasks that watch for hits. The second
  /// reads pages and maps them.
  std::chrono::nanoseconds take_out(std::span<PageTask> tasks) noexcept;
  void bring_in(std::span<PageTask> tasks) noexcept;

 private:
  void save(std::span<PageTask> run);
  void write(std::span<PageTask> run, const std::byte* content) const;
  /// Returns the share of the pages that it unmapped to watch for hits.
  double unmap(std::span<const PageTask> tasks);
  void read(std::span<PageTask> run) const;

  /// Calls `act` on each longest run of at most `most` tasks for which `joins(previous, next)`.
  template <typename Joins, typename Act>
  void for_each_run(std::span<PageTask> tasks, std::size_t most, Joins joins, Act act) const;

  const Userfault* userfault_;
  const PageDropper* dropper_;
  std::size_t page_size_;
  Mapping buffer_;
  PageSealer sealer_;
  std::pmr::vector<iovec> leaving_{kernel_memory()};
};

}  // namespace faultline
