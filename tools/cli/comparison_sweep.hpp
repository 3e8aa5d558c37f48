// What `compare` does alike for traces and for a program.
#pragma once

#include "tools/cli/comparison_outputs.hpp"
#include "tools/lab/compare/sweep.hpp"

namespace faultline::tools {

inline constexpr std::string_view usual_policies =
    "min,lru,linux,fifo,clock,random,arc,lirs,s3fifo,sieve,lrue,forecast";

/// Those of --policy, or else the usual ones: fewer for `real` runs.
std::vector<std::string> policies_to_compare(const Arguments& arguments, bool real);
SweepOptions sweep_options(const Arguments& arguments);

/// Collects the runs of one call, and writes its outputs however that ends.
class ComparisonSweep {
 public:
  /// Refuses a bad path at once.
  explicit ComparisonSweep(const Arguments& arguments);

  /// Calls `work`, and then writes what has finished. Returns the exit status.
  int finish_after(const std::function<void()>& work);
  /// Makes the runs, with a line of progress. `complete` adds what only the caller knows.
  void run(std::span<const TraceWork> work, const SweepOptions& options,
           const std::function<void(Measurement&)>& complete);

  /// For runs that the caller makes itself.
  void expect(std::size_t runs) { expected_ += runs; }
  void add(Measurement run) { outputs_.add(std::move(run)); }
  void warn(std::string warning);
  [[nodiscard]] bool shows_patterns() const { return outputs_.shows_patterns(); }

 private:
  void keep_finished(std::string_view cause);

  std::size_t threads_;
  bool baselines_;
  ComparisonOutputs outputs_;
  std::size_t expected_ = 0;
  std::vector<std::string> warnings_;
};

}  // namespace faultline::tools
