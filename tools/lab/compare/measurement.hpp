// A result with what a comparison needs to know about it; docs/compare.md lists the keys.
#pragma once

#include "tools/lab/compare/access_pattern.hpp"
#include "tools/report/provenance.hpp"
#include "tools/report/table.hpp"
#include "tools/traces/footprint.hpp"
#include "tools/trial/record.hpp"

namespace faultline::tools {

/// The misses of `min` and `lru` on the same trace and pool, without a queue or prefetch.
struct Baselines {
  std::optional<std::uint64_t> min{};
  std::optional<std::uint64_t> lru{};

  /// These two are NaN where they are not defined.
  [[nodiscard]] double ratio_to_min(double misses) const;
  [[nodiscard]] double gap_closed(double misses) const;
  /// Takes from `other` what is not known here.
  void complete_from(const Baselines& other);
};

/// Lets a merge tell that a shard is missing.
struct SweepPlace {
  std::string id;  ///< The same in every shard of one sweep.
  std::uint64_t run = 0;
  std::uint64_t runs = 0;
};

struct FaultingStack {
  std::vector<std::string> frames;  ///< From the outermost caller.
  std::uint64_t misses = 0;
};

/// What `compare` knows of a program that it ran.
struct ProgramFacts {
  int exit_status = 0;
  std::uint64_t paged_bytes = 0;  ///< These two are the most that the recorded run had resident.
  std::uint64_t unpaged_bytes = 0;
};

/// All but the result is optional, since `sim`, `replay` and `run` do not write it.
struct Measurement {
  Result result;
  Baselines baselines{};
  std::optional<Footprint> footprint{};
  std::optional<SweepPlace> place{};
  std::optional<Provenance> origin{};
  std::optional<AccessPattern> pattern{};  ///< With one run of each trace.
  std::vector<FaultingStack> stacks{};
  std::optional<ProgramFacts> program{};

  /// Whether `compare` ran the program itself for it, rather than its recording.
  [[nodiscard]] bool is_of_program() const { return program && result.real; }
};

/// What is compared: the misses, and the pages that a rehearsal read in their stead.
std::uint64_t counted_misses(const Result& result);

/// Equal for two results exactly if their trace, mode and trial are.
std::string setting_key(const Result& result);

std::string measurement_line(const Measurement& measurement);
/// Throws Error for a bad record.
Measurement measurement_from(const Record& record);
/// A row for each measurement, and a column for each key of their records that holds one value.
Table measurement_table(std::span<const Measurement> measurements);

}  // namespace faultline::tools
