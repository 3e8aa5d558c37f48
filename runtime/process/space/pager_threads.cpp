#include "runtime/process/space/pager_threads.hpp"

#include <sys/mman.h>

#include <array>
#include <cstdlib>
#include <mutex>

#include "runtime/kernel/fault.hpp"
#include "runtime/kernel/futex.hpp"
#include "runtime/kernel/held_thread.hpp"
#include "runtime/kernel/mapping.hpp"
#include "runtime/process/space/interpose.hpp"

namespace faultline::preload {
namespace {

struct PagerThreads {
  std::mutex mutex;  // Held while one starts, so that none is missed.
  std::array<pid_t, 512> ids{};
  std::size_t count = 0;
};
constinit PagerThreads pager_threads;

struct Launch {
  void* (*function)(void*);
  void* argument;
  int generation;
  Futex id{0};
};

/// The program's threads start the descriptor thread, which starts those that start the rest.
[[gnu::tls_model("initial-exec")]] constinit thread_local int generation = 0;
constexpr int last_generation_to_allocate = 2;

/// At a thread's first malloc glibc maps an arena, unseen. Later on, that could fill a hole which
/// the program means to map again.
void take_arena() {
  const OnBehalfOfPager scope;
  void* const volatile block = std::malloc(1);
  std::free(block);
}

}  // namespace

// Its stack comes through the stand-in for mmap, which keeps it out of the program's way.
int create_pager_thread(pthread_t* thread, void* (*function)(void*), void* argument) {
  const std::lock_guard lock(pager_threads.mutex);
  pthread_attr_t attributes;
  ::pthread_attr_init(&attributes);
  std::size_t size = 0;
  ::pthread_attr_getstacksize(&attributes, &size);
  void* stack = ::mmap(nullptr, size, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK | MAP_NORESERVE, -1, 0);
  if (stack == MAP_FAILED) return EAGAIN;
  ::mprotect(stack, system_page_size(), PROT_NONE);
  ::pthread_attr_setstack(&attributes, stack, size);

  static constinit Launch launch{};
  launch.function = function;
  launch.argument = argument;
  launch.generation = generation + 1;
  launch.id.store(0);
  const auto begin = [](void*) {
    const auto its_function = launch.function;
    void* const its_argument = launch.argument;
    generation = launch.generation;
    if (generation <= last_generation_to_allocate) take_arena();
    launch.id.store_and_wake(static_cast<std::uint32_t>(::gettid()));
    return its_function(its_argument);
  };
  const int error = pager_threads.count == pager_threads.ids.size()
                        ? EAGAIN
                        : libc().pthread_create(thread, &attributes, begin, nullptr);
  ::pthread_attr_destroy(&attributes);
  if (error != 0) {
    ::munmap(stack, size);
    return error;
  }
  launch.id.wait_while(0);
  pager_threads.ids[pager_threads.count++] = static_cast<pid_t>(launch.id.load());
  return 0;
}

void send_pager_threads_on(void (*errand)()) {
  const std::lock_guard lock(pager_threads.mutex);
  for (const pid_t id : std::span(pager_threads.ids).first(pager_threads.count)) {
    while (is_thread_of_this_process(id) && HeldThread(id, errand).context() == nullptr) {
      std::this_thread::yield();
    }
  }
}

void await_end_of_pager_threads() {
  const auto deadline = Clock::now() + std::chrono::seconds(1);  // A plug-in's thread may live on.
  for (const pid_t id : std::span(pager_threads.ids).first(pager_threads.count)) {
    while (is_thread_of_this_process(id) && Clock::now() < deadline) std::this_thread::yield();
  }
}

void forget_pager_threads() { std::construct_at(&pager_threads); }

}  // namespace faultline::preload
