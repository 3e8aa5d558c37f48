// The walk through a trace that every kind of trial takes, so that all count the same part of it.
#pragma once

#include "tools/trial/trial.hpp"

namespace faultline::tools {

/// The part of a walk that follows its warm-up.
struct CountedPart {
  std::uint64_t warmup = 0;  ///< The references before it.
  std::chrono::steady_clock::time_point start = std::chrono::steady_clock::now();

  /// Sets the result's warm-up, and its time as if the part ended now.
  void end_in(Result& result) const;
};

/// The references of a whole trace.
std::uint64_t length_of(const Trace& trace);

/// Throws the Error for a warm-up that leaves none of the trace's references.
[[noreturn]] void reject_warmup(const Trace& trace, std::uint64_t warmup, std::uint64_t length);

/// As Trace::for_each. After a warm-up it calls `restart_counts`, just before the next access. An
/// object of several pages is not split: it belongs to the warm-up if it starts there.
template <typename Visit, typename Free, typename Restart>
CountedPart walk_with_warmup(const Trace& trace, std::uint64_t warmup, Visit&& visit, Free&& free,
                             Restart&& restart_counts) {
  CountedPart part;
  bool is_warming = warmup > 0;
  trace.for_each(
      [&](const TraceEntry& access) {
        if (is_warming && part.warmup < warmup) {
          part.warmup += access.pages;
        } else if (is_warming) {
          is_warming = false;
          restart_counts();
          part.start = std::chrono::steady_clock::now();
        }
        visit(access);
      },
      free);
  if (is_warming) reject_warmup(trace, warmup, part.warmup);
  return part;
}

}  // namespace faultline::tools
