#pragma once

#include <functional>
#include <mutex>
#include <thread>

#include "runtime/kernel/per_process.hpp"

namespace faultline {

/// True in the pager's own threads, whose allocations must not land in paged memory.
[[gnu::tls_model("initial-exec")]] inline thread_local bool on_behalf_of_pager = false;

/// Starts a thread of the pager's. None of the program's handlers runs on it, and it does not keep
/// alive a process whose own threads have all ended. Throws std::system_error.
std::thread start_pager_thread(const char* name, std::function<void()> work);

/// Lets a thread of the pager's run on that core alone.
void keep_on_core(pthread_t thread, int core) noexcept;

/// While this is locked, none is being started, and so none holds the locks that this takes.
using ThreadStarts = PerProcess<std::mutex, struct ThreadStartsTag>;

/// Whether the process has no thread but the caller and the pager's.
bool is_last_program_thread() noexcept;
/// For a thread of the program's that ends without glibc's knowledge. True if it was the last.
bool count_out_program_thread() noexcept;

}  // namespace faultline
