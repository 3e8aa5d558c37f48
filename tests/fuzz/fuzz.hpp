// A target passes if its input is read or is refused as bad input. Anything else ends the process.
#pragma once

#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>

#include "tools/traces/open_trace.hpp"

namespace faultline::fuzz {

/// Each target defines this.
void test_input(std::string_view bytes);

inline void require(bool holds) {
  if (!holds) std::abort();
}

template <typename Work>
void allowing_refusal(Work work) {
  try {
    work();
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::invalid_argument) throw;
  }
}

/// The path of a file with this content, until the next call.
inline std::string file_with(std::string_view bytes) {
  static const int file = memfd_create("input", 0);
  require(ftruncate(file, 0) == 0);
  require(pwrite(file, bytes.data(), bytes.size(), 0) == std::ssize(bytes));
  return "/proc/self/fd/" + std::to_string(file);
}

/// The start of a trace, since a few bytes can stand for billions of references.
inline std::vector<tools::TraceEntry> start_of(const tools::Trace& trace, std::size_t most) {
  std::vector<tools::TraceEntry> accesses;
  const auto cursor = trace.open();
  while (accesses.size() < most) {
    const auto batch = cursor->next();
    if (batch.empty()) break;
    const auto taken = batch.first(std::min(batch.size(), most - accesses.size()));
    accesses.insert(accesses.end(), taken.begin(), taken.end());
  }
  return accesses;
}

}  // namespace faultline::fuzz

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace faultline::fuzz;
  allowing_refusal([&] { test_input({reinterpret_cast<const char*>(data), size}); });
  return 0;
}
