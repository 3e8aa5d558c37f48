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

/// What a file named "trace" with this content holds, as in "7 8w 9x2 1:7": w is a write, x2 two
/// pages, and 1: the second device.
inline std::string read_trace(std::string_view content, const tools::TraceOptions& options = {}) {
  const ScratchDir scratch;
  std::string text;
  for (const auto& access : accesses_of(*open_trace(scratch.write("trace", content), options))) {
    const PageId device = access.page >> 44;
    const bool is_on_device = device > 0 && device < 4 && access.page % (PageId{1} << 44) < 4096;
    text += (text.empty() ? "" : " ") +
            (is_on_device ? std::to_string(device) + ":" + std::to_string(access.page % 4096)
                          : std::to_string(access.page));
    if (access.pages != 1) text += "x" + std::to_string(access.pages);
    if (access.write) text += "w";
  }
  return text;
}

/// The content of a file, and what read_trace gives for it or part of its refusal.
using Cases = std::initializer_list<std::pair<std::string, std::string>>;

inline void check_reads(Cases cases, const tools::TraceOptions& options = {}) {
  for (const auto& [content, expected] : cases) {
    INFO(content.substr(0, 200));
    std::string found;
    CHECK_NOTHROW(found = read_trace(content, options));
    CHECK(found == expected);
  }
}

inline void check_refusals(Cases cases, const tools::TraceOptions& options = {}) {
  for (const auto& [content, message] : cases) {
    INFO(content.substr(0, 200));
    CHECK_THROWS_WITH(read_trace(content, options), containing(message));
  }
}

/// The notices and warnings of one pass, a line each.
inline std::string notices_of(std::string_view content, tools::TraceOptions options = {}) {
  std::string all;
  options.notify = [&](std::string_view notice) { all.append(notice).push_back('\n'); };
  read_trace(content, options);
  return all;
}

inline std::string repeated(std::string_view text, std::size_t times) {
  std::string all;
  while (times-- > 0) all += text;
  return all;
}

}  // namespace faultline::test
