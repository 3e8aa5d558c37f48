#include "runtime/pager/mover.hpp"

#include <algorithm>
#include <cstring>
#include <tuple>

namespace faultline {
namespace {

constexpr std::size_t buffer_bytes = std::size_t{256} << 10;

bool same_transfer(const PageMove& previous, const PageMove& next) {
  return next.store == previous.store &&
         (next.store == nullptr || next.offset == previous.offset + previous.length);
}

std::size_t stored_length(std::span<const PageMove> run) {
  return run.front().store == nullptr ? 0
                                      : run.back().offset + run.back().length - run.front().offset;
}

void stash_protected_page(const PageMove& move, const std::byte* content, std::size_t page_size) {
  std::memcpy(move.stashed, content, page_size);
}

}  // namespace

Mover::Mover(const Userfault& userfault, const PageDropper& dropper, const PinHint& may_be_pinned,
             std::size_t page_size)
    : userfault_(&userfault),
      dropper_(&dropper),
      page_size_(page_size),
      buffer_(std::max(page_size, buffer_bytes)),
      sealer_(userfault, may_be_pinned, buffer_.size()) {}

template <typename Joins, typename Act>
void Mover::for_each_run(std::span<PageMove> moves, std::size_t most, Joins joins, Act act) const {
  while (!moves.empty()) {
    std::size_t count = 1;
    for (; count < std::min(most, moves.size()); ++count) {
      const PageMove& previous = moves[count - 1];
      const PageMove& next = moves[count];
      const bool adjacent =
          next.area == previous.area && next.address == previous.address + page_size_;
      if (!adjacent || next.step != previous.step || !joins(previous, next)) break;
    }
    act(moves.first(count));
    moves = moves.subspan(count);
  }
}

void Mover::perform(std::span<PageMove> moves) noexcept {
  std::ranges::sort(moves, {},
                    [](const PageMove& move) { return std::tie(move.step, move.address); });
  const auto first_inward =
      std::ranges::find_if(moves, [](const PageMove& move) { return move.step >= Step::load; });
  const std::span outward(moves.begin(), first_inward);
  const std::span inward(first_inward, moves.end());

  for_each_run(
      outward, buffer_.size() / page_size_,
      [](const PageMove& previous, const PageMove& next) {
        return same_transfer(previous, next) && next.seals == previous.seals &&
               (next.step == Step::hide || (!previous.stashed && !next.stashed));
      },
      [&](std::span<PageMove> run) { save(run); });
  unmap(outward);

  for_each_run(
      inward, buffer_.size() / page_size_,
      [](const PageMove& previous, const PageMove& next) {
        return next.reads() && same_transfer(previous, next) && next.writable == previous.writable;
      },
      [&](std::span<PageMove> run) {
        const PageMove& move = run.front();
        if (move.reads()) {
          read(run);
        } else if (move.step == Step::show) {
          userfault_->fill(move.address, {move.stashed, page_size_}, move.writable);
        } else {
          userfault_->set_writable({move.address, page_size_}, true);
        }
      });
}

// Unless it is sealed, a store between the copy and the unmapping would be lost.
void Mover::save(std::span<PageMove> run) {
  using Outcome = PageSealer::Outcome;
  PageMove& first = run.front();
  const bool from_stash = first.stashed != nullptr && first.step != Step::hide;
  PageSealer::Seal seal{Outcome::write_protected, from_stash ? first.stashed : first.address};
  if (first.seals) {
    seal = sealer_.seal({first.address, run.size() * page_size_}, first.area->parts == nullptr);
  }
  if (seal.outcome == Outcome::pinned) {
    if (run.size() > 1) {
      for (PageMove& move : run) save({&move, 1});
      return;
    }
    first.refused = first.writable = true;
    if (first.step != Step::clean) return;
  }

  if (first.store != nullptr) write(run, seal.content);
  for (PageMove& move : run) {
    const std::byte* content = seal.content + (move.address - first.address);
    if (move.step == Step::hide) stash_protected_page(move, content, page_size_);
    move.taken = seal.outcome == Outcome::taken;
    if (move.taken && (move.step == Step::clean || move.error)) {
      userfault_->fill(move.address, {content, page_size_}, false);
    }
  }
}

void Mover::write(std::span<PageMove> run, const std::byte* content) const {
  PageMove& first = run.front();
  const std::error_code error = first.store->write(first.offset, {content, stored_length(run)});
  if (run.size() > 1) {
    if (!error) return;
    for (PageMove& move : run) write({&move, 1}, content + (move.address - first.address));
  } else if (error == std::errc::bad_address && content != buffer_.data()) {
    // O_DIRECT refuses a page without PROT_READ, which the processor reads all the same.
    std::memcpy(buffer_.data(), content, page_size_);
    write(run, buffer_.data());
  } else {
    first.error = error;
  }
}

void Mover::unmap(std::span<const PageMove> moves) const {
  // Nothing is being read yet, so the buffer is free.
  const std::span ranges(reinterpret_cast<iovec*>(buffer_.data()), buffer_.size() / sizeof(iovec));
  std::size_t count = 0;
  const std::byte* end = nullptr;
  for (const PageMove& move : moves) {
    const bool leaves_table =
        move.step == Step::hide || (move.step == Step::expel && !move.stashed && !move.error);
    if (!leaves_table || move.taken || move.refused) continue;
    if (move.address == end) {
      ranges[count - 1].iov_len += page_size_;
    } else {
      if (count == ranges.size()) dropper_->drop({ranges.data(), std::exchange(count, 0)});
      ranges[count++] = {move.address, page_size_};
    }
    end = move.address + page_size_;
  }
  dropper_->drop({ranges.data(), count});
}

void Mover::read(std::span<PageMove> run) const {
  PageMove& first = run.front();
  const std::span content(buffer_.data(), run.size() * page_size_);
  const std::size_t stored = stored_length(run);
  if (stored > 0) first.error = first.store->read(first.offset, content.first(stored));
  if (first.error) {
    // One bad page must not fail its neighbours.
    if (run.size() > 1) {
      for (PageMove& move : run) read({&move, 1});
    }
    return;
  }
  std::memset(content.data() + stored, 0, content.size() - stored);
  if (first.step == Step::load) {
    userfault_->fill(first.address, content, first.writable);
    return;
  }
  for (std::size_t i = 0; i < run.size(); ++i) {
    std::memcpy(run[i].stashed, content.data() + i * page_size_, page_size_);
  }
}

}  // namespace faultline
