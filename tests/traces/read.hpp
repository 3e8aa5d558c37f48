#pragma once

#include "tests/support/catch.hpp"
#include "tests/support/paths.hpp"
#include "tools/traces/open_trace.hpp"

namespace faultline::test {

inline std::vector<tools::TraceEntry> accesses_of(const tools::Trace& trace) {
  std::vector<tools::TraceEntry> all;
  trace.for_each([&](const tools::TraceEntry& access) { all.push_back(access); });
  return all;
}

/// What a file named "trace" with this content holds, as in "7 8w 9x2": w is a write, x2 two pages.
inline std::string read_trace(std::string_view content, const tools::TraceOptions& options = {}) {
  const ScratchDir scratch;
  std::string text;
  for (const auto& access : accesses_of(*open_trace(scratch.write("trace", content), options))) {
    text += (text.empty() ? "" : " ") + std::to_string(access.page);
    if (access.pages != 1) text += "x" + std::to_string(access.pages);
    if (access.write) text += "w";
  }
  return text;
}

inline std::string repeated(std::string_view text, std::size_t times) {
  std::string all;
  while (times-- > 0) all += text;
  return all;
}

}  // namespace faultline::test
