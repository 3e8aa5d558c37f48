// Where `compare` and `report` put their measurements.
#pragma once

#include "tools/cli/report_outputs.hpp"
#include "tools/lab/compare/measurement.hpp"
#include "tools/trial/interval.hpp"

namespace faultline::tools {

/// --json, --csv, --cold, --html, --svg
OptionGroup comparison_output_options();

class ComparisonOutputs {
 public:
  /// Refuses a bad path at once, and leaves existing files as they are.
  explicit ComparisonOutputs(const Arguments& arguments);

  /// Whether anything could show an access pattern, now or in a later report.
  [[nodiscard]] bool shows_patterns() const { return json_ || report_.wanted(); }
  [[nodiscard]] std::size_t count() const { return measurements_.size(); }

  /// Writes the JSON record at once, so that it survives whatever happens next.
  void add(Measurement measurement);
  void add(RunInterval interval);
  /// Writes the rest. The warnings go to standard error and into the page.
  void finish(std::span<const std::string> warnings);

 private:
  std::unique_ptr<OutputFile> json_;
  std::unique_ptr<OutputFile> csv_;
  ReportOutputs report_;
  bool shows_cold_misses_;
  std::vector<Measurement> measurements_;
  std::vector<RunInterval> intervals_;
};

}  // namespace faultline::tools
