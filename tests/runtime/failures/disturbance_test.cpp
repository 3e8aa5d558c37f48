// A program behaves as it would without a pager in its process.
#include <faultline/queue.hpp>

#include <fcntl.h>
#include <semaphore.h>
#include <sys/epoll.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <ucontext.h>

#include <algorithm>
#include <csetjmp>
#include <csignal>
#include <cstring>
#include <thread>

#include "runtime/kernel/descriptor.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/child.hpp"
#include "tests/support/paths.hpp"
#include "tests/support/regions.hpp"

namespace faultline::test {
namespace {

using namespace std::chrono_literals;

const Region* handlers_region = nullptr;
std::atomic<unsigned> signals_seen = 0;

void check_passes(const std::function<void()>& body) {
  const Outcome outcome = in_child(body);
  CAPTURE(outcome.err);
  CHECK(outcome.status == 0);
}

/// SIGPROF would count processor time, and SIGALRM is the child's time limit.
void tick_every(std::chrono::microseconds period, void (*handler)(int)) {
  ::signal(SIGUSR1, handler);
  sigevent event{};
  event.sigev_notify = SIGEV_SIGNAL;
  event.sigev_signo = SIGUSR1;
  const timespec interval{.tv_nsec = std::chrono::nanoseconds(period).count()};
  const itimerspec setting{interval, interval};
  timer_t timer{};
  expect(::timer_create(CLOCK_MONOTONIC, &event, &timer) == 0 &&
             ::timer_settime(timer, 0, &setting, nullptr) == 0,
         "a timer");
}

}  // namespace

TEST_CASE("reading ahead and ending a queue interrupt no system call") {
  const ScratchDir scratch;
  const auto path = scratch.write("data", patterned(256 * page_bytes));
  const Delivery delivery = GENERATE(Delivery::signal, Delivery::thread);
  check_passes([&] {
    const Descriptor nothing(::epoll_create1(0));
    const auto sleeps_through = [&] {
      epoll_event event{};
      return ::epoll_wait(nothing.get(), &event, 1, 100) == 0;
    };
    Pager pager({.frames = 1024, .delivery = delivery});
    Region region = pager.map_store(slowed_store(file_store(path, {.direct = true}), 20ms));
    region.will_need(0, 128 * page_bytes);
    expect(sleeps_through(), "after will_need");
    {
      Queue queue(pager);
      queue.submit(region, 128 * page_bytes, 128 * page_bytes, Access::read, {});
      queue.poll();
      expect(sleeps_through(), "after submit");
    }
    expect(sleeps_through(), "after the queue has gone");
  });
}

// AddressSanitizer keeps marks on the stacks that it knows.
TEST_CASE("signal delivery keeps within a coroutine's stack and a small alternate one",
          "[memory]") {
  check_passes([] {
    constexpr std::size_t margin = 32_KiB;
    constexpr std::size_t coroutine_stack = 1_KiB;
    const auto alternate_stack = static_cast<std::size_t>(::sysconf(_SC_MINSIGSTKSZ)) + 1_KiB;
    std::string memory(2 * margin + coroutine_stack + alternate_stack, 'z');
    const stack_t alternate{.ss_sp = &memory[2 * margin + coroutine_stack],
                            .ss_size = alternate_stack};
    expect(::sigaltstack(&alternate, nullptr) == 0, "sigaltstack");
    const Region region = Pager({.frames = 2, .delivery = Delivery::signal, .profile = "/dev/null"})
                              .map_anonymous(1_MiB);
    handlers_region = &region;
    ucontext_t caller{};
    ucontext_t coroutine{};
    ::getcontext(&coroutine);
    coroutine.uc_stack = {.ss_sp = &memory[margin], .ss_size = coroutine_stack};
    coroutine.uc_link = &caller;
    ::makecontext(
        &coroutine,
        [] {
          for (std::size_t page = 0; page < 8; ++page) word_of(*handlers_region, page) = 5;
        },
        0);
    ::swapcontext(&caller, &coroutine);
    expect(load(region, 0) == 5, "the store");
    for (const std::size_t start : {std::size_t{0}, margin + coroutine_stack}) {
      expect(memory.substr(start, margin) == std::string(margin, 'z'), "the memory below a stack");
    }
  });
}

TEST_CASE("another thread's setgid leaves a fault on an alternate stack alone", "[memory]") {
  check_passes([] {
    std::string memory(64_KiB, '\0');
    const stack_t alternate{.ss_sp = memory.data(), .ss_size = memory.size()};
    expect(::sigaltstack(&alternate, nullptr) == 0, "sigaltstack");
    const Region region = Pager({.frames = 2, .delivery = Delivery::signal})
                              .map_store(slowed_store(memory_store(8 * page_bytes), 1ms));
    const std::jthread changer([](const std::stop_token& stop) {
      while (!stop.stop_requested() && ::setgid(::getgid()) == 0) std::this_thread::sleep_for(1ms);
    });
    for (std::size_t step = 0; step < 100; ++step) expect(load(region, step % 8) == 0, "zeros");
  });
}

TEST_CASE("the profiler sends no signal to a coroutine's stack", "[memory]") {
  check_passes([] {
    std::string memory(33_KiB, 'z');
    const Region region = Pager({.frames = 2, .profile = "/dev/null"}).map_anonymous(1_MiB);
    handlers_region = &region;
    ucontext_t caller{};
    ucontext_t coroutine{};
    ::getcontext(&coroutine);
    coroutine.uc_stack = {.ss_sp = &memory[32_KiB], .ss_size = 1_KiB};
    coroutine.uc_link = &caller;
    ::makecontext(
        &coroutine, [] { load(*handlers_region, 1); }, 0);
    ::swapcontext(&caller, &coroutine);
    expect(memory.starts_with(std::string(32_KiB, 'z')), "the memory below the stack");
  });
}

TEST_CASE("a handle may itself lie in paged memory") {
  check_passes([] {
    Pager owner({.frames = 1});
    const Region home = owner.map_anonymous(1_MiB);
    auto* region = new (home.data()) Region(owner.map_anonymous(1));
    auto* pager = new (home.data() + page_bytes) Pager(std::move(owner));
    load(*region, 0);
    expect(region->stats().misses == 1 && pager->stats().misses > 1 && pager->frames() == 1,
           "the counts");
    const Region taken_back = std::move(*region);
    owner = std::move(*pager);
  });
}

TEST_CASE("one failed load raises one SIGBUS and one message, however often it is interrupted") {
  const Outcome outcome = in_child([] {
    static sigjmp_buf recovery;
    const auto store = std::make_shared<FaultyStore>(page_bytes);
    store->unreadable_offset = 0;
    const Region region = Pager({.frames = 4}).map_store(slowed_store(store, 30ms * slowdown()));
    ::signal(SIGBUS, [](int) {
      if (++signals_seen == 1) siglongjmp(recovery, 1);
    });
    tick_every(7ms * slowdown(), [](int) {});
    if (sigsetjmp(recovery, 1) == 0) load(region, 0);
    std::this_thread::sleep_for(300ms * slowdown());
    expect(signals_seen == 1, "one signal");
  });
  CHECK(outcome.err == "faultline: cannot read the faulty store at offset 0: Input/output error\n");
  CHECK(outcome.status == 0);
}

TEST_CASE("a message reaches the pipe that the faulting system call holds") {
  const bool reading_fails = GENERATE(true, false);
  check_passes([&] {
    std::array<int, 2> ends{};
    expect(::pipe(ends.data()) == 0, "a pipe");
    const int standard_error = ::dup(STDERR_FILENO);
    ssize_t written = 0;
    {
      const auto store = std::make_shared<FaultyStore>(8 * page_bytes);
      Region region = Pager({.frames = 2, .policy = "fifo"}).map_store(store);
      word_of(region, 1) = load(region, 1) + 1;
      load(region, 2);
      if (reading_fails) store->unreadable_offset = 0;
      if (!reading_fails) store->write_error = EIO;
      ::dup2(ends[1], STDERR_FILENO);
      written = ::write(ends[1], region.data(), 8);
      store->write_error = 0;
    }
    ::dup2(standard_error, STDERR_FILENO);
    std::string piped(1000, '\0');
    expect(written == (reading_fails ? -1 : 8) && ::read(ends[0], piped.data(), piped.size()) > 0,
           "the call");
    expect(piped.find("the faulty store at offset") != std::string::npos, "the message");
  });
}

TEST_CASE("a signal handler may use paged memory during any call") {
  const Delivery delivery = GENERATE(Delivery::signal, Delivery::thread);
  check_passes([&] {
    const auto store = std::make_shared<FaultyStore>(64 * page_bytes);
    Pager pager({.frames = 16,
                 .track = "declared",
                 .delivery = delivery,
                 .profile = "/dev/null",
                 .profile_every = 50});
    Region shared = pager.map_store(store);
    handlers_region = &shared;
    tick_every(500us * slowdown(), [](int) { load(*handlers_region, ++signals_seen * 7 % 64); });
    for (std::size_t round = 0; round < 60 || signals_seen < 500; ++round) {
      const std::size_t offset = round % 56 * page_bytes;
      Queue queue(pager, {.lookahead = 2});
      shared.will_need(offset, 4 * page_bytes);
      const Queue::Ticket first = queue.submit(shared, offset, 1, Access::read, {});
      expect(queue.descriptor() >= 0 && queue.pending() <= queue.depth(), "the queue's state");
      queue.barrier();
      queue.cancel(queue.submit(shared, offset + page_bytes, 1, Access::write, {}));
      queue.poll();
      queue.wait(first);
      queue.drain();
      expect(queue.stats().requests > 0, "the queue's counts");

      Region other = pager.map_anonymous(4 * page_bytes);
      word_of(other, 1) = round;
      { const Pin pin = shared.pin(offset, 2 * page_bytes); }
      shared.declare(offset);
      shared.flush();
      shared.discard(offset, 2 * page_bytes);
      pager.resize(12 + round % 8);
      pager.flush();
      expect(pager.frames() >= 12 && shared.stats().misses <= pager.stats().misses, "the counts");
      expect(round % 30 != 0 || !pager.top_functions().empty(), "the profile");
      expect(load(other, 1) == round && load(shared, round % 64) == store->word(round % 64),
             "bytes");
      other.close();
      const Pager another({.frames = 1, .delivery = delivery});
    }
    ::signal(SIGUSR1, SIG_IGN);
  });
}

// The sanitizers have threads of their own.
TEST_CASE("a process ends with the last of its own threads", "[memory]") {
  const Outcome outcome = in_child([] {
    // The only thread of this child is not the test's, whose stack must not be unwound.
    std::thread([] {
      if (const pid_t child = ::fork(); child != 0) {
        int status = -1;
        for (unsigned waited = 0; ::waitpid(child, &status, WNOHANG) == 0; ++waited) {
          if (waited == 500 * slowdown()) ::kill(child, SIGKILL);
          std::this_thread::sleep_for(10ms);
        }
        std::_Exit(WIFEXITED(status) ? WEXITSTATUS(status) : 1);
      }
      { const Pager ended({.frames = 1}); }
      static Region* region = new Region(Pager({.frames = 4}).map_anonymous(1_MiB));
      region->will_need(0, 1);
      std::atexit([] {
        // Threads of the pager's start and end, and none may call exit again.
        load(Pager({.frames = 1}).map_anonymous(1), 0);
        std::this_thread::sleep_for(50ms);
        std::_Exit(load(*region, 9) == 1 ? 42 : 1);
      });
      std::thread([] {
        std::this_thread::sleep_for(50ms);
        word_of(*region, 9) = ++signals_seen;
      }).detach();
    }).join();
  });
  CHECK(outcome.status == 42);
}

TEST_CASE("a pin is the remedy where the kernel cannot wait for a page") {
  const ScratchDir scratch;
  const auto path = scratch.write("data", patterned(64 * page_bytes));
  check_passes([&] {
    Region region = Pager({.frames = 8}).map_file(path);
    const Descriptor file(::open(path.c_str(), O_WRONLY | O_APPEND));
    const auto dirty_the_pool = [&] {
      for (std::size_t page = 8; page < 64; ++page) word_of(region, page) = page;
    };
    dirty_the_pool();
    const Pin pin = region.pin(0, 2 * page_bytes);
    expect(::write(file.get(), region.data(), page_bytes) == static_cast<ssize_t>(page_bytes),
           "appending");

    auto* mutex = reinterpret_cast<pthread_mutex_t*>(region.data() + page_bytes);
    pthread_mutexattr_t robust;
    ::pthread_mutexattr_init(&robust);
    ::pthread_mutexattr_setrobust(&robust, PTHREAD_MUTEX_ROBUST);
    ::pthread_mutex_init(mutex, &robust);
    std::thread([&] {
      ::pthread_mutex_lock(mutex);
      dirty_the_pool();
    }).join();
    expect(::pthread_mutex_lock(mutex) == EOWNERDEAD, "the robust mutex");
    ::pthread_mutex_unlock(mutex);
  });
  check_passes([] {
    become_ordinary_user();
    Region region = Pager({.frames = 8, .swap = memory_store()}).map_anonymous(64 * page_bytes);
    const Pin pin = region.pin(0, sizeof(sem_t));
    auto* semaphore = reinterpret_cast<sem_t*>(region.data());
    ::sem_init(semaphore, 0, 0);
    ::signal(SIGUSR1, [](int) {});
    std::thread waiter([&] { ::sem_wait(semaphore); });
    for (std::size_t page = 1; page < 64; ++page) {
      word_of(region, page) = page;
      ::pthread_kill(waiter.native_handle(), SIGUSR1);  // The wait starts again.
    }
    ::sem_post(semaphore);
    waiter.join();
  });
}

}  // namespace faultline::test
