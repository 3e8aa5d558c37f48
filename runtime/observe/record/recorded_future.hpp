#pragma once

#include "policies/rehearsal/tape.hpp"
#include "runtime/observe/record/format.hpp"

namespace faultline::recording {

struct Trim {
  std::uint64_t thread = 0;
  std::uint64_t freed_bytes = 0;
};

/// The run that is to follow a recording.
struct Rehearser {
  Subject subject;
  std::size_t page_size = 0;
  std::size_t frames = 0;
};

/// A recording, made ready to be rehearsed.
struct RecordedFuture {
  /// What one program did in one process, from a fork or an exec on.
  struct Part {
    std::uint64_t process = 0;
    std::vector<Tape::Word> tape{};
    std::vector<Trim> trims{};
  };

  /// Those of each process are in order. A recording of the library has one.
  std::vector<Part> parts;
  /// Why the run may stray from it. Each names the recording.
  std::vector<std::string> warnings;

  /// Throws Error, starting with `name`, if it is damaged or cannot describe the run.
  static RecordedFuture read(const std::string& name, std::string_view bytes, const Rehearser& run);
};

}  // namespace faultline::recording
