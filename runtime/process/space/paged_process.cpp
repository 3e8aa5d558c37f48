#include "runtime/process/space/paged_process.hpp"

#include <fcntl.h>
#include <sys/prctl.h>

#include "runtime/process/space/early_calls.hpp"
#include "runtime/process/space/joined_session.hpp"
#include "runtime/process/space/pager_threads.hpp"

namespace faultline::preload {
namespace {

/// The message of what `attempt` throws; empty if it does not.
template <typename Attempt>
std::string failure_of(Attempt attempt) {
  try {
    attempt();
    return {};
  } catch (const std::exception& error) {
    return error.what();
  }
}

void require_kernel_faults(const Userfault& userfault) {
  if (userfault.serves_system_calls()) return;
  throw Error(ErrorKind::unsupported, "it may no longer handle faults inside system calls");
}

bool is_written_remotely(Session& session) {
  const pid_t target = session.remote_target;
  return target != 0 && is_thread_of_this_process(target) && session.writing_remotely.is_held();
}

}  // namespace

PagedProcess::Turn::Turn(PagedProcess* process) {
  if (process == nullptr || !is_paging_) return;
  signals_.emplace();
  lock_ = std::unique_lock(process->mutex_);
  if (is_paging_) process_ = process;
}

PagedProcess::PagedProcess(Session& session)
    : session_(&session),
      seccomp_mode_(::prctl(PR_GET_SECCOMP)),
      descriptor_thread_(new DescriptorThread) {}

void PagedProcess::start(Session& session, std::uint32_t number) {
  auto* process = new PagedProcess(session);
  const std::string failure = process->descriptor_thread_->run([&] {
    std::string what = failure_of([&] { process->start_pager(number); });
    if (!what.empty() && process->space_ != nullptr) process->space_->shut_down();
    return what;
  });
  if (!failure.empty()) {
    delete process->descriptor_thread_;
    throw Error(ErrorKind::unsupported, failure);
  }
  instance_ = process;
  is_paging_ = true;
  process->descriptor_thread_->run([process] { process->watch_leases(); });
}

void PagedProcess::start_pager(std::uint32_t process) {
  const SessionSettings& settings = session_->settings;
  Foresight foresight;
  if (settings.rehearses) {
    foresight.rehearsal = {.counts = &session_->rehearsal,
                           .reads_ahead = settings.reads_ahead,
                           .is_astray = &is_astray_};
  }
  swap_ = new SwapFile(settings);
  space_ = new AddressSpace({.frames = settings.frames,
                             .page_size = settings.page_size,
                             .policy = settings.policy.c_str(),
                             .seed = settings.seed,
                             .track = settings.track.c_str(),
                             .prefetch = settings.prefetch.c_str(),
                             .swap = swap_->store()},
                            foresight, [this] { return is_written_remotely(*session_); });
  require_kernel_faults(space_->pool().userfault());
  space_->start_serving();
  begin_as(process);
}

void PagedProcess::begin_as(std::uint32_t process) {
  const ProcessFuture future = session_->future.take(process);
  space_->restart_rehearsal(future.tape);
  trims_ = future.trims;
  reporter_ = new Reporter(*session_, process, space_->resident_pages());
  space_->observe(reporter_, reporter_);
}

// It cannot wait for the first file: starting a thread takes locks that a faulting one may hold.
void PagedProcess::watch_leases() {
  if (*session_->settings.files.c_str() == '\0') return;
  const auto look = [this] {
    const Turn turn(this);
    if (!turn) return false;
    for (const std::shared_ptr<LeasedFile>& file : space_->files()) {
      if (!file->has_waiting_writer()) continue;
      turn.change([wanted = file.get()](AddressSpace& space) {
        space.restore_file(*wanted, "it has been opened for writing");
      });
    }
    return true;
  };
  // Waiting for the kernel's SIGIO instead would take the program's own too.
  start_pager_thread("faultline-lease", [look] {
    while (look()) std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }).detach();
}

// The caller's stack may be paged, and a fault would wait for the channel that it holds.
void PagedProcess::record(recording::Trim trim) {
  const Turn turn;
  if (turn)
    instance()->descriptor_thread_->run([trim] { instance()->reporter_->record_trim(trim); });
}

void PagedProcess::stop_paging(const void* start, std::size_t length) {
  const AddressRange range = AddressRange::covering(start, length);
  early_calls::note(range, early_calls::Effect::keeps_out);
  if (const Turn turn; turn && turn.space().pages(range)) {
    turn.change([=](AddressSpace& space) { space.release(range); });
  }
}

void PagedProcess::before_kernel_pins(const void* start, std::size_t length) {
  if (!pages_caller() || instance()->space_->pool().userfault().can_take_pages()) return;
  stop_paging(start, length);
  if (const Turn turn; turn) {
    turn.change([=](AddressSpace& space) {
      space.allow_kernel_pins(AddressRange::covering(start, length).size());
    });
  }
}

void PagedProcess::retire(std::string_view reason) {
  {
    const Turn turn;
    if (!turn) return;
    const OnBehalfOfPager scope;
    PagedProcess* process = instance();
    process->descriptor_thread_->run([process] {
      process->space_->pause();
      process->release_everything();
    });
    delete process->descriptor_thread_;
  }
  await_end_of_pager_threads();  // One of them may have waited for the turn.
  report_unpaged("", reason);
}

// Requires a pause, and ends it.
void PagedProcess::release_everything() {
  space_->release(AddressRange::everything());
  space_->resume();
  space_->shut_down();
  delete std::exchange(swap_, nullptr);
  is_paging_ = false;
}

void PagedProcess::before_fork(std::string_view obstacle) {
  // A coroutine's stack may be in the heap, and the child runs on it before it has a pager.
  constexpr std::size_t stack_in_use = 32_KiB;
  const auto* frame = static_cast<const char*>(__builtin_frame_address(0));
  const bool stack_is_paged = [&] {
    const Turn turn;
    return turn && turn.space().pages(AddressRange::covering(frame, 1));
  }();
  if (stack_is_paged) stop_paging(frame - stack_in_use, 2 * stack_in_use);

  const OnBehalfOfPager scope;
  auto fork = std::make_unique<Fork>();
  if (!fork->turn) return;
  fork_ = std::move(fork);
  fork_->number = session_->numbers_drawn++;
  fork_->thread_starts = std::unique_lock(ThreadStarts::get());
  descriptor_thread_->run([this] { space_->pause(); });
  fork_->profiler = reporter_->hold_profiler();
  fork_->obstacle = obstacle.empty() ? prepare_child() : std::string(obstacle);
  if (!fork_->obstacle.empty()) descriptor_thread_->run([this] { space_->lend_everything(); });
}

// The child inherits this thread's descriptors, not the descriptor thread's, so its store is opened
// here too.
std::string PagedProcess::prepare_child() {
  if (::prctl(PR_GET_SECCOMP) != seccomp_mode_) return "it is under a seccomp filter";
  std::optional<SwapFile> copy;
  std::filesystem::path path;
  std::string obstacle = descriptor_thread_->run([&] {
    return failure_of([&] {
      require_kernel_faults(Userfault(false, space_->pool().features()));
      if (!space_->has_stored_pages()) return;
      copy = swap_->copy();
      path =
          std::filesystem::canonical("/proc/thread-self/fd") / std::to_string(copy->descriptor());
    });
  });
  if (!copy) return obstacle;
  if (obstacle.empty()) {
    fork_->swap = Descriptor(::open(path.c_str(), O_RDWR | O_CLOEXEC));
    if (!fork_->swap)
      obstacle = "cannot hand its store on through /proc: " + last_error().message();
  }
  descriptor_thread_->run([&] { copy.reset(); });
  return obstacle;
}

void PagedProcess::after_fork_in_parent() {
  if (!is_paging_) return;
  descriptor_thread_->run([this] {
    space_->take_back_loans();
    space_->resume();
  });
  const std::unique_ptr<Fork> over = std::move(fork_);
  if (!over->obstacle.empty()) report_unpaged("a child of ", over->obstacle);
}

void PagedProcess::after_fork_in_child() {
  if (!is_paging_) return;
  const OnBehalfOfPager scope;
  const std::unique_ptr<Fork> over = std::move(fork_);
  over->thread_starts.unlock();
  ThreadStarts::renew_in_child();
  forget_pager_threads();
  if (!over->obstacle.empty()) {
    is_paging_ = false;
    return;
  }
  descriptor_thread_ = nullptr;
  std::string obstacle =
      failure_of([&] { descriptor_thread_ = new DescriptorThread(over->swap.get()); });
  if (descriptor_thread_ == nullptr) {
    obstacle = revive_in_child(over->number, std::move(over->swap), obstacle);
  } else {
    obstacle = descriptor_thread_->run([&] {
      return revive_in_child(over->number,
                             Descriptor(over->swap ? DescriptorThread::kept_descriptor : -1), {});
    });
  }
  if (obstacle.empty()) return;
  delete descriptor_thread_;
  report_unpaged("a child of ", obstacle);
}

// If there is an obstacle, the pager works just long enough to map every page.
std::string PagedProcess::revive_in_child(std::uint32_t number, Descriptor swap,
                                          std::string obstacle) {
  const SessionSettings& settings = session_->settings;
  const auto attempt = [&](auto step) {
    if (obstacle.empty()) obstacle = failure_of(step);
  };
  const std::string fatal = failure_of([&] {
    swap_ = swap ? new SwapFile(settings, std::move(swap)) : nullptr;
    if (swap_ == nullptr) attempt([&] { swap_ = new SwapFile(settings); });
    space_->revive_in_child(swap_ != nullptr ? swap_->store() : nullptr);
    attempt([&] {
      require_kernel_faults(space_->pool().userfault());
      space_->start_serving();
      watch_leases();
      join_as_new_process(number);
      begin_as(number);
    });
    obstacle.empty() ? space_->resume() : release_everything();
  });
  if (!fatal.empty()) die(Message() << "a forked child cannot have its own heap: " << fatal);
  return obstacle;
}

}  // namespace faultline::preload
