// What every file of stand-ins for the C library's functions needs.
#pragma once

#include <faultline/export.h>

#include <dlfcn.h>
#include <spawn.h>
#include <sys/uio.h>

#include <cstdio>
#include <utility>

#include "runtime/kernel/pager_thread.hpp"
#include "runtime/kernel/signals.hpp"

#define FAULTLINE_STAND_IN extern "C" FAULTLINE_API
/// Exports a stand-in of this file under a second name.
#define FAULTLINE_ALIAS(name, original) __asm__(".globl " #name "\n.set " #name ", " #original)

namespace faultline::preload {

/// For a scope, whatever this thread allocates or maps is the pager's own, and is not paged.
class OnBehalfOfPager {
 public:
  OnBehalfOfPager() = default;
  OnBehalfOfPager(const OnBehalfOfPager&) = delete;
  OnBehalfOfPager& operator=(const OnBehalfOfPager&) = delete;
  ~OnBehalfOfPager() { on_behalf_of_pager = previous_; }

 private:
  bool previous_ = std::exchange(on_behalf_of_pager, true);
};

/// The definition that a stand-in hides.
struct Hidden {
  explicit Hidden(const char* name) : address(::dlsym(RTLD_NEXT, name)) {}
  template <typename Function>
  operator Function*() const {  // NOLINT(google-explicit-constructor)
    return reinterpret_cast<Function*>(address);
  }

  void* address;
};

/// True while a stand-in's call is with the definition that it hides.
[[gnu::tls_model("initial-exec")]] inline thread_local bool is_relaying = false;

/// A hidden function that may be another library's and go through syscall(), as tcmalloc's mmap
/// does. The stand-in for syscall must then not start over.
template <typename Function>
struct Relayed {
  Function* function;

  auto operator()(auto... arguments) const {
    const bool was_relaying = std::exchange(is_relaying, true);
    const auto result = function(arguments...);
    is_relaying = was_relaying;
    return result;
  }
};

/// They are looked up together at the start, since a signal handler or a child of vfork could not
/// take the loader's lock.
struct Libc {
  using Handler = void (*)();
  using Words = char* const*;
  using Spawn = int(pid_t*, const char*, const posix_spawn_file_actions_t*,
                    const posix_spawnattr_t*, Words, Words);

  Relayed<void*(void*, std::size_t, int, int, int, off_t)> mmap{Hidden("mmap")};
  Relayed<int(void*, std::size_t)> munmap{Hidden("munmap")};
  Relayed<void*(void*, std::size_t, std::size_t, int, ...)> mremap{Hidden("mremap")};
  Relayed<int(void*, std::size_t, int)> mprotect{Hidden("mprotect")};
  Relayed<int(void*, std::size_t, int)> madvise{Hidden("madvise")};
  Relayed<int(const void*, std::size_t, unsigned)> mlock2{Hidden("mlock2")};
  Relayed<int(int)> mlockall{Hidden("mlockall")};
  Relayed<int(void*, std::size_t, int, int)> pkey_mprotect{Hidden("pkey_mprotect")};
  Relayed<void*(int, const void*, int)> shmat{Hidden("shmat")};
  int (*shmdt)(const void*) = Hidden("shmdt");
  Relayed<int(void*)> brk{Hidden("brk")};
  void* (*sbrk)(std::intptr_t) = Hidden("__sbrk");  // tcmalloc's `sbrk` would call the stand-in.
  Relayed<ssize_t(pid_t, const iovec*, unsigned long, const iovec*, unsigned long, unsigned long)>
      process_vm_writev{Hidden("process_vm_writev")};

  int (*execve)(const char*, Words, Words) = Hidden("execve");
  int (*execvpe)(const char*, Words, Words) = Hidden("execvpe");
  int (*execveat)(int, const char*, Words, Words, int) = Hidden("execveat");
  Spawn* posix_spawn = Hidden("posix_spawn");
  Spawn* posix_spawnp = Hidden("posix_spawnp");
  int (*system)(const char*) = Hidden("system");
  std::FILE* (*popen)(const char*, const char*) = Hidden("popen");
  void (*exit_at_once)(int) = Hidden("_exit");
  int (*dlclose)(void*) = Hidden("dlclose");
  void (*finalize)(void*) = Hidden("__cxa_finalize");

  int (*register_atfork)(Handler, Handler, Handler, void*) = Hidden("__register_atfork");
  pid_t (*bare_fork)() = Hidden("_Fork");
  int (*clone)(int (*)(void*), void*, int, void*, ...) = Hidden("clone");
  int (*pthread_create)(pthread_t*, const pthread_attr_t*, void* (*)(void*),
                        void*) = Hidden("pthread_create");
  int (*pthread_mutex_init)(pthread_mutex_t*,
                            const pthread_mutexattr_t*) = Hidden("pthread_mutex_init");

  int (*openat)(int, const char*, int, ...) = Hidden("openat");
  int (*open)(const char*, int, ...) = Hidden("open");
  int (*fcntl)(int, int, ...) = Hidden("fcntl");
  long (*syscall)(long, ...) = Hidden("syscall");
};

inline const Libc& libc() {
  static const Libc hidden;
  return hidden;
}

}  // namespace faultline::preload
