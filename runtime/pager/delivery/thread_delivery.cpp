#include <sys/epoll.h>

#include <array>
#include <atomic>

#include "runtime/kernel/event_fd.hpp"
#include "runtime/kernel/pager_thread.hpp"
#include "runtime/pager/delivery/delivery.hpp"
#include "runtime/pager/delivery/lone_thread_server.hpp"
#include "runtime/pager/delivery/refusal.hpp"

namespace faultline {
namespace {

constexpr std::size_t most_service_threads = 256;
constexpr std::uint32_t fault_events = EPOLLIN | EPOLLET;

/// Idle threads share one epoll set, which wakes only the one that slept last. So a lone faulting
/// thread always meets the same warm server, and a second fault meets another at once.
class ThreadDelivery final : public FaultSource, private LoneThreadServer::OtherServers {
 public:
  explicit ThreadDelivery(PagerCore& core)
      : core_(&core),
        refusals_(core),
        epoll_(::epoll_create1(EPOLL_CLOEXEC)),
        backlog_(&backlog_memory_) {
    if (!epoll_) throw_last_error(ErrorKind::io, "cannot create an epoll set");
    if (core.pool.features().lone_thread_server)
      lone_.emplace(core.pool.userfault(), static_cast<OtherServers&>(*this));
    watch(core.pool.userfault().descriptor(), fault_events);
    watch(backlog_event_.descriptor(), EPOLLIN);
    watch(stop_event_.descriptor(), EPOLLIN);
    try {
      hire();
      recruiter_ = start_pager_thread("faultline-hire", [this] { recruit(); });
    } catch (const std::system_error& error) {
      stop();
      throw Error(ErrorKind::unsupported,
                  std::string("cannot start a thread to serve faults: ") + error.what());
    }
  }

  ~ThreadDelivery() override { stop(); }

 private:
  void watch(int descriptor, std::uint32_t events) {
    epoll_event event{.events = events, .data = {.fd = descriptor}};
    if (::epoll_ctl(epoll_.get(), EPOLL_CTL_ADD, descriptor, &event) != 0) {
      throw_last_error(ErrorKind::io, "cannot wait for faults");
    }
  }

  void stop() {
    stopping_ = true;
    if (lone_) lone_->cut_turn_short();
    recruiter_call_.raise();
    if (recruiter_.joinable()) recruiter_.join();
    stop_event_.raise();
    for (std::thread& server : servers_) server.join();
    lone_.reset();
  }

  void hire() {
    servers_.reserve(most_service_threads);
    servers_.push_back(start_pager_thread("faultline-serve", [this] { attend(); }));
    ++idle_;
  }

  // Starting a thread takes locks that a faulting thread may hold, so no server does it.
  void recruit() {
    for (recruiter_call_.await(); !stopping_; recruiter_call_.await()) {
      try {
        if (idle_ <= 0 && servers_.size() < most_service_threads) hire();
        if (lone_ && lone_->prepare_turn()) lone_->watch_turn(stopping_);
      } catch (const std::system_error&) {
        // Those that there are take turns.
      }
    }
  }

  // Changing an entry allocates nothing, so it cannot fail; and it announces a waiting fault.
  void listen(bool on) override {
    const int faults = core_->pool.userfault().descriptor();
    epoll_event event{.events = on ? fault_events : EPOLLET, .data = {.fd = faults}};
    ::epoll_ctl(epoll_.get(), EPOLL_CTL_MOD, faults, &event);
  }

  void attend() {
    while (true) {
      epoll_event event{};
      if (::epoll_wait(epoll_.get(), &event, 1, -1) != 1) continue;
      if (event.data.fd == stop_event_.descriptor()) return;
      const auto fault =
          event.data.fd == backlog_event_.descriptor() ? take_from_backlog() : take_from_kernel();
      if (!fault) continue;
      if (lone_ && lone_->note_fault(fault->thread)) recruiter_call_.raise();
      if (--idle_ <= 0) recruiter_call_.raise();
      const bool served = handle(*fault);
      ++idle_;  // Before the thread wakes, and faults again.
      if (served) wake(*fault);
    }
  }

  // The edge is spent, so every waiting fault must be read now. The others go to other servers.
  std::optional<Fault> take_from_kernel() {
    std::optional<Fault> first;
    std::array<Fault, Userfault::read_limit> buffer;
    std::span<Fault> faults;
    do {
      faults = core_->pool.userfault().read(buffer);
      for (const Fault& fault : faults) {
        if (first) {
          take_over(fault);
        } else {
          first = fault;
        }
      }
    } while (faults.size() == buffer.size());
    return first;
  }

  std::optional<Fault> take_from_backlog() {
    if (!backlog_event_.clear()) return std::nullopt;
    const std::lock_guard lock(backlog_mutex_);
    const Fault fault = backlog_.front();
    backlog_.pop_front();
    return fault;
  }

  void take_over(const Fault& fault) override {
    const std::lock_guard lock(backlog_mutex_);
    backlog_.push_back(fault);
    backlog_event_.raise();
  }

  bool handle(const Fault& fault) override {
    if (refusals_.carry_out(fault)) return false;
    const auto [outcome, failure] = core_->faults.serve(fault);
    if (failure) refusals_.note(fault, *failure);
    return outcome != FaultPath::Outcome::postponed;
  }

  void wake(const Fault& fault) override {
    const AddressRange page = AddressRange::covering(fault.address, 1);
    core_->pool.userfault().wake(page.bytes());
  }

  PagerCore* core_;
  Refusals refusals_;
  Descriptor epoll_;
  EventFd stop_event_;
  EventFd backlog_event_{EFD_SEMAPHORE};
  std::mutex backlog_mutex_;
  std::pmr::unsynchronized_pool_resource backlog_memory_{kernel_memory()};
  std::pmr::deque<Fault> backlog_;

  std::atomic<int> idle_ = 0;
  std::atomic<bool> stopping_ = false;
  EventFd recruiter_call_;
  std::vector<std::thread> servers_;
  std::thread recruiter_;
  std::optional<LoneThreadServer> lone_;
};

}  // namespace

std::unique_ptr<FaultSource> deliver_by_thread(PagerCore& core) {
  return std::make_unique<ThreadDelivery>(core);
}

}  // namespace faultline
