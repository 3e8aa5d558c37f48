#pragma once

#include <sys/types.h>

#include "runtime/kernel/descriptor.hpp"

namespace faultline::tools {

/// This command's standard input, for a program that is run several times. A file is rewound, and
/// a pipe is first copied to one. A terminal, or a pipe that stays silent, gives nothing.
class RepeatedInput {
 public:
  /// It may wait for the end of a pipe. Throws Error.
  RepeatedInput();
  /// A descriptor that stands at the start.
  [[nodiscard]] int rewound() const;

 private:
  Descriptor file_;
  off_t start_ = 0;
};

/// Open for reading and writing. Throws Error.
Descriptor null_device();

}  // namespace faultline::tools
