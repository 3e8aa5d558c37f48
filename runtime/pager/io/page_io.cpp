#include "runtime/pager/io/page_io.hpp"

#include <algorithm>
#include <cstring>
#include <tuple>

namespace faultline {
namespace {

constexpr std::size_t buffer_bytes = std::size_t{256} << 10;
constexpr auto slow_write = std::chrono::microseconds(25);

bool brings_in(const PageTask& task) { return task.step >= Step::load; }

bool same_transfer(const PageTask& previous, const PageTask& next) {
  return next.stored.store == previous.stored.store &&
         (next.stored.store == nullptr ||
          next.stored.offset == previous.stored.offset + previous.stored.length);
}

std::size_t stored_length(std::span<const PageTask> run) {
  return run.front().stored.store == nullptr
             ? 0
             : run.back().stored.offset + run.back().stored.length - run.front().stored.offset;
}

void stash_protected_page(const PageTask& task, const std::byte* content, std::size_t page_size) {
  std::memcpy(task.stashed, content, page_size);
}

}  // namespace

PageIo::PageIo(const Userfault& userfault, const PageDropper& dropper,
               const KernelPinHint& may_be_pinned, std::size_t page_size)
    : userfault_(&userfault),
      dropper_(&dropper),
      page_size_(page_size),
      buffer_(std::max(page_size, buffer_bytes)),
      sealer_(userfault, may_be_pinned, buffer_.size()) {
  leaving_.reserve(system_page_size() / sizeof(iovec));
}

template <typename Joins, typename Act>
void PageIo::for_each_run(std::span<PageTask> tasks, std::size_t most, Joins joins, Act act) const {
  while (!tasks.empty()) {
    std::size_t count = 1;
    for (; count < std::min(most, tasks.size()); ++count) {
      const PageTask& previous = tasks[count - 1];
      const PageTask& next = tasks[count];
      const bool adjacent =
          next.region == previous.region && next.address == previous.address + page_size_;
      if (!adjacent || next.step != previous.step || !joins(previous, next)) break;
    }
    act(tasks.first(count));
    tasks = tasks.subspan(count);
  }
}

std::chrono::nanoseconds PageIo::take_out(std::span<PageTask> tasks) noexcept {
  std::ranges::sort(tasks, {},
                    [](const PageTask& task) { return std::tie(task.step, task.address); });
  const std::span outward(tasks.begin(), std::ranges::find_if(tasks, brings_in));
  if (outward.empty()) return {};
  std::chrono::nanoseconds watching{0};
  for_each_run(
      outward, buffer_.size() / page_size_,
      [](const PageTask& previous, const PageTask& next) {
        return same_transfer(previous, next) && next.seals == previous.seals &&
               (next.step == Step::hide || (!previous.stashed && !next.stashed));
      },
      [&](std::span<PageTask> run) {
        if (!run.front().watches) return save(run);
        const auto start = Clock::now();
        save(run);
        watching += Clock::now() - start;
      });
  const auto start = Clock::now();
  const double share = unmap(outward);
  return watching +
         std::chrono::duration_cast<std::chrono::nanoseconds>(share * (Clock::now() - start));
}

void PageIo::bring_in(std::span<PageTask> tasks) noexcept {
  const std::span inward(std::ranges::find_if(tasks, brings_in), tasks.end());
  for_each_run(
      inward, buffer_.size() / page_size_,
      [](const PageTask& previous, const PageTask& next) {
        return next.reads() && same_transfer(previous, next) && next.writable == previous.writable;
      },
      [&](std::span<PageTask> run) {
        const PageTask& task = run.front();
        if (task.reads()) {
          read(run);
        } else if (task.step == Step::show) {
          userfault_->fill(task.address, {task.stashed, page_size_}, task.writable);
        } else {
          userfault_->set_writable({task.address, page_size_}, true);
        }
      });
}

// Unless it is sealed, a store between the copy and the unmapping would be lost.
void PageIo::save(std::span<PageTask> run) {
  using Outcome = PageSealer::Outcome;
  PageTask& first = run.front();
  const bool from_stash = first.stashed != nullptr && first.step != Step::hide;
  PageSealer::Seal seal{Outcome::write_protected, from_stash ? first.stashed : first.address};
  if (first.seals) {
    seal = sealer_.seal({first.address, run.size() * page_size_}, run.size() > 1,
                        !first.region->spans_process);
  }
  if (seal.outcome == Outcome::divided) {
    for (PageTask& task : run) save({&task, 1});
    return;
  }
  if (seal.outcome == Outcome::pinned) {
    first.kernel_pinned = first.writable = true;
    if (first.step != Step::clean) return;
  }

  const bool taken = seal.outcome == Outcome::taken;
  if (taken && first.step == Step::clean) {
    userfault_->fill(first.address, {seal.content, run.size() * page_size_}, false);
  }
  if (first.stored.store != nullptr) write(run, seal.content);
  for (PageTask& task : run) {
    const std::byte* content = seal.content + (task.address - first.address);
    if (task.step == Step::hide) stash_protected_page(task, content, page_size_);
    task.taken = taken;
    if (taken && task.step == Step::expel && task.error) {
      userfault_->fill(task.address, {content, page_size_}, false);
    }
  }
}

void PageIo::write(std::span<PageTask> run, const std::byte* content) const {
  PageTask& first = run.front();
  const auto start = Clock::now();
  const std::error_code error =
      first.stored.store->write(first.stored.offset, {content, stored_length(run)});
  first.wrote_slowly = Clock::now() - start > slow_write;
  if (run.size() > 1) {
    if (!error) return;
    for (PageTask& task : run) write({&task, 1}, content + (task.address - first.address));
  } else if (error == std::errc::bad_address && content != buffer_.data()) {
    // O_DIRECT refuses a page without PROT_READ, which the processor reads all the same.
    std::memcpy(buffer_.data(), content, page_size_);
    write(run, buffer_.data());
  } else {
    first.error = error;
  }
}

double PageIo::unmap(std::span<const PageTask> tasks) {
  double pages = 0;
  double watched = 0;
  for (const PageTask& task : tasks) {
    const bool leaves_table =
        task.step == Step::hide || (task.step == Step::expel && !task.stashed && !task.error);
    if (!leaves_table || task.taken || task.kernel_pinned) continue;
    append_joined(leaving_, {task.address, page_size_});
    ++pages;
    if (task.watches) ++watched;
  }
  dropper_->drop(leaving_);
  leaving_.clear();
  return watched / std::max(pages, 1.0);
}

void PageIo::read(std::span<PageTask> run) const {
  PageTask& first = run.front();
  const std::span content(buffer_.data(), run.size() * page_size_);
  const std::size_t stored = stored_length(run);
  if (stored > 0)
    first.error = first.stored.store->read(first.stored.offset, content.first(stored));
  if (first.error) {
    // One bad page must not fail its neighbours.
    if (run.size() > 1) {
      for (PageTask& task : run) read({&task, 1});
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
