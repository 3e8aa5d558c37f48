// How a stand-in gets a call that changes mappings made by the descriptor thread.
#pragma once

#include <sys/mman.h>

#include "runtime/process/space/paged_process.hpp"

namespace faultline::preload {

using Turn = PagedProcess::Turn;

/// A call's result on its way from the descriptor thread, whose errno is not the caller's.
template <typename Value>
struct Returned {
  Value value;
  int error = errno;

  [[nodiscard]] bool failed() const { return value == Value(-1); }
  [[nodiscard]] Value deliver() const {
    if (failed()) errno = error;
    return value;
  }
};
template <typename Value>
Returned(Value) -> Returned<Value>;

/// Empty for a range that the kernel will refuse.
inline AddressRange range_if_valid(const void* start, std::size_t length) {
  return AddressRange::is_valid(start, length) ? AddressRange::covering(start, length)
                                               : AddressRange{};
}

}  // namespace faultline::preload
