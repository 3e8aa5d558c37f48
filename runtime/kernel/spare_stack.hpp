#pragma once

#include <ucontext.h>

namespace faultline {

/// For a signal handler with this `context`: calls `work(argument)`, on a borrowed stack if the
/// handler is on an alternate one, which programs often make barely large enough for a signal.
void call_with_room(const ucontext_t& context, void (*work)(void*), void* argument) noexcept;

}  // namespace faultline
