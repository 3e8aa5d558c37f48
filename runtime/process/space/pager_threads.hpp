// The pager's own threads in a paged process.
#pragma once

#include <pthread.h>

namespace faultline::preload {

/// As pthread_create with the default attributes.
int create_pager_thread(pthread_t* thread, void* (*function)(void*), void* argument);
/// Has each of them call `errand`, in a signal handler. Requires a Turn.
void send_pager_threads_on(void (*errand)());
/// Call it after they have been joined. The kernel counts a thread a little longer than that.
void await_end_of_pager_threads();
/// For a forked child, which has none.
void forget_pager_threads();

}  // namespace faultline::preload
