#pragma once

#include "runtime/pager/page_move.hpp"
#include "runtime/pager/page_sealer.hpp"

namespace faultline {

/// Carries out moves: all the system calls and I/O of paging, adjacent pages in one call. It runs
/// outside the pager's lock, so each thread at work has its own.
class Mover {
 public:
  Mover(const Userfault& userfault, const PageDropper& dropper, const PinHint& may_be_pinned,
        std::size_t page_size);

  /// Reorders `moves`, and sets the error of each that fails. A page that cannot be written stays.
  void perform(std::span<PageMove> moves) noexcept;

 private:
  void save(std::span<PageMove> run);
  void write(std::span<PageMove> run, const std::byte* content) const;
  void unmap(std::span<const PageMove> moves) const;
  void read(std::span<PageMove> run) const;

  /// Calls `act` on each longest run of at most `most` moves for which `joins(previous, next)`.
  template <typename Joins, typename Act>
  void for_each_run(std::span<PageMove> moves, std::size_t most, Joins joins, Act act) const;

  const Userfault* userfault_;
  const PageDropper* dropper_;
  std::size_t page_size_;
  Mapping buffer_;
  PageSealer sealer_;
};

}  // namespace faultline
