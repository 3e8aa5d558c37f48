#pragma once

#include <functional>

#include "tools/traces/footprint.hpp"

namespace faultline::tools {

/// A trace for many runs. It is parsed once if it fits in memory, and its cursors throw Stopped
/// soon after `should_stop` turns true, which ends a run without the simulator's help.
class StoppableTrace final : public TraceView {
 public:
  struct Stopped {};

  StoppableTrace(const Trace& source, const Footprint& footprint,
                 std::function<bool()> should_stop);

  [[nodiscard]] std::unique_ptr<Cursor> open() const override;
  /// For long work that uses no cursor.
  void throw_if_stopped() const {
    if (should_stop_()) throw Stopped{};
  }

 private:
  std::function<bool()> should_stop_;
  std::unique_ptr<MemoryTrace> copy_;
};

}  // namespace faultline::tools
