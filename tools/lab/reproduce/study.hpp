// An experiment is a function that runs trials through a Study and gives it tables, charts and
// claims.
#pragma once

#include <functional>

#include "policies/replacement/registry.hpp"
#include "tools/lab/reproduce/sequences.hpp"
#include "tools/report/report.hpp"
#include "tools/trial/trial.hpp"

namespace faultline::tools {

struct StudySetting {
  /// Makes the runs that may take real faults; unset, they are simulated.
  std::function<Result(const Trace&, const Trial&)> run_real{};
  std::uint64_t seed = 1;
  std::function<void(std::string_view)> on_progress = [](std::string_view) {};
  /// What runs in the name of a policy or scheduler, and of a program. Tests put wrong ones here,
  /// to see every verdict fail.
  std::function<std::string(const std::string&)> stand_in = std::identity{};
  std::function<Pages(std::string_view)> program = program_pages;
};

/// One run of one experiment. Not thread-safe.
class Study {
 public:
  explicit Study(StudySetting setting) : setting_(std::move(setting)) {}

  [[nodiscard]] bool real() const { return setting_.run_real != nullptr; }
  /// The first seed; an experiment that needs more counts up from it.
  [[nodiscard]] std::uint64_t seed() const { return setting_.seed; }

  /// For what runs a policy or scheduler without the three functions that follow.
  [[nodiscard]] std::string stand_in(const std::string& spec) const {
    return setting_.stand_in(spec);
  }
  [[nodiscard]] Pages program(std::string_view name) const { return setting_.program(name); }

  /// On real faults under --real, otherwise simulated.
  Result run(const Trace& trace, const Trial& trial);
  /// For what real faults cannot do, or only in hours.
  [[nodiscard]] Result simulated(const Trace& trace, const Trial& trial) const;
  /// The misses under each of `seeds` seeds, or under one if the policy draws no random numbers.
  /// Only the first goes through run().
  std::vector<double> misses_by_seed(const Trace& trace, Trial trial, std::size_t seeds);
  void progress(std::string_view what) const { setting_.on_progress(what); }

  void add(Block block) { blocks_.push_back(std::move(block)); }
  /// `stated` is what the paper says, in our words, and `holds` is computed from what was measured.
  void claim(std::string stated, std::string measured, bool holds);
  void leave_untested(std::string stated, std::string reason);

  [[nodiscard]] const std::vector<Block>& blocks() const { return blocks_; }
  [[nodiscard]] const std::vector<Claim>& claims() const { return claims_; }
  [[nodiscard]] std::size_t real_runs() const { return real_runs_; }
  [[nodiscard]] std::uint64_t real_misses() const { return real_misses_; }

 private:
  [[nodiscard]] Trial with_stand_ins(Trial trial) const;

  StudySetting setting_;
  std::vector<Block> blocks_;
  std::vector<Claim> claims_;
  std::size_t real_runs_ = 0;
  std::uint64_t real_misses_ = 0;
};

struct Experiment {
  std::string_view name;
  std::string_view authors;
  std::string_view title;  ///< The paper's.
  void (*run)(Study&) = nullptr;
};

Registry<Experiment> all_experiments();

/// The built-in online policies that evict only to make room for a miss.
std::vector<const PolicyInfo*> demand_policies();

/// A trace that reads each page in turn.
MemoryTrace trace_of(std::string name, std::span<const PageId> pages);

}  // namespace faultline::tools
